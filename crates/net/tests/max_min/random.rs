//! Random networks, with every kind of change.

use gridweave_kernel::random::Stream;
use gridweave_kernel::{Span, Time};
use gridweave_net::sharing::ChannelId;

use crate::naive::Naive;
use crate::optimality;
use crate::script::{Change, Script, Transfer};

const CASES: u64 = 400;
const MAX_CHANNELS: u64 = 16;
const CHANGES: usize = 120;

/// Where a kind of amount comes from.
#[derive(Clone, Copy)]
enum Amounts {
    /// A few values, which make ties common.
    Among(&'static [f64]),
    /// Evenly spread between two powers of ten.
    Decades(f64, f64),
}

use Amounts::{Among, Decades};

impl Amounts {
    fn draw(self, stream: &mut Stream) -> f64 {
        match self {
            Among(values) => *stream.choose(values).unwrap(),
            Decades(low, high) => libm::exp10(stream.uniform(low, high)),
        }
    }
}

#[derive(Clone, Copy)]
struct Family {
    bandwidths: Amounts,
    weights: Amounts,
    loads: Amounts,
    bytes: Amounts,
}

const TIED: Family = Family {
    bandwidths: Among(&[6e6, 6e6, 12e6, 18e6]),
    weights: Among(&[1.0, 1.0, 1.0, 2.0, 3.0]),
    loads: Among(&[1.0]),
    bytes: Among(&[1e6, 2e6, 6e6]),
};

const VARIED: Family = Family {
    bandwidths: Decades(6.0, 8.0),
    weights: Decades(0.0, 2.0),
    loads: Among(&[1.0, 1.0, 1.05, 0.05, 2.0]),
    bytes: Decades(4.0, 7.5),
};

const EXTREME: Family = Family {
    bandwidths: Decades(-9.0, 30.0),
    weights: Decades(-10.0, 10.0),
    bytes: Decades(-3.0, 24.0),
    ..VARIED
};

impl Family {
    fn transfer(self, channel_count: u32, stream: &mut Stream) -> Transfer {
        let mut channels: Vec<_> = (0..channel_count).map(ChannelId).collect();
        stream.shuffle(&mut channels);
        channels.truncate(if stream.chance(0.03) { 0 } else { 1 + stream.below(4) as usize });
        let channels: Vec<_> = channels.iter().map(|&id| (id, self.loads.draw(stream))).collect();

        let weight = self.weights.draw(stream);
        let cap = match stream.below(8) {
            // As under TCP, where the cap and the weight both go with the round-trip time.
            0 | 1 => 1e6 * weight,
            2 => self.bandwidths.draw(stream) / 3.0,
            _ if channels.is_empty() => self.bandwidths.draw(stream),
            _ => f64::INFINITY,
        };
        let bytes = match stream.below(30) {
            0 => 0.0,
            1 => f64::INFINITY,
            _ => self.bytes.draw(stream),
        };
        Transfer { bytes, weight, cap, channels }
    }

    /// A script, and each transfer that is a twin of the one before, with the time they start.
    fn script(self, seed: u64, origin: Time) -> (Script, Vec<(usize, Time)>) {
        let stream = &mut Stream::new(seed, "script");
        let channels = 1 + stream.below(MAX_CHANNELS) as u32;
        let bandwidths: Vec<_> = (0..channels).map(|_| self.bandwidths.draw(stream)).collect();
        let step = Span::from_millis(*stream.choose(&[5, 50, 500]).unwrap());
        let (mut script, mut now) = (Script::new(&bandwidths), origin);
        let (mut started, mut twins) = (0, Vec::new());
        for _ in 0..CHANGES {
            now += step * stream.below(3);
            script = match stream.below(10) {
                0 => {
                    let channel = stream.below(channels.into()) as u32;
                    script.at(now, Change::Bandwidth(channel, self.bandwidths.draw(stream)))
                }
                1 => {
                    let number = stream.below(started as u64 + 1) as usize;
                    let in_pair =
                        twins.iter().any(|&(twin, _)| twin == number || twin == number + 1);
                    script.at(now, if in_pair { Change::EndRound } else { Change::Stop(number) })
                }
                2 => {
                    let transfer = self.transfer(channels, stream);
                    script = script.start(now, transfer.clone());
                    if stream.chance(0.5) {
                        script = script.at(now, Change::EndRound);
                    }
                    twins.push((started + 1, now));
                    started += 2;
                    script.start(now, transfer)
                }
                _ => {
                    started += 1;
                    script.start(now, self.transfer(channels, stream))
                }
            };
        }
        (script, twins)
    }

    /// Checks optimality in each round, and the naive simulator's results if given a tolerance.
    fn check(self, tolerance: Option<f64>) {
        for seed in 0..CASES {
            let _case = NameOnPanic(seed);
            let (script, twins) = self.script(seed, Time::ZERO);
            let mut naive = tolerance.map(Naive::new);
            let ends = script.play(|round| {
                optimality::check(round, if naive.is_some() { 1e-11 } else { 1e-9 });
                if let Some(naive) = &mut naive {
                    naive.check(round);
                }
            });
            // One that is over within the instant may be gone before the other is added.
            for (twin, _) in twins.into_iter().filter(|&(twin, start)| ends[twin - 1] > start) {
                assert_eq!(ends[twin - 1], ends[twin], "{twin} ends apart from its twin");
            }
        }
    }
}

/// Adds the seed to the output of a failing test.
struct NameOnPanic(u64);

impl Drop for NameOnPanic {
    #[expect(clippy::print_stderr, reason = "the test harness shows it with the failure")]
    fn drop(&mut self) {
        if std::thread::panicking() {
            eprintln!("with seed {}", self.0);
        }
    }
}

#[test]
fn networks_full_of_ties_match_the_naive_simulator() {
    TIED.check(Some(1e-11));
}

#[test]
fn varied_networks_match_the_naive_simulator() {
    VARIED.check(Some(1e-10));
}

/// A light flow gets what heavy ones leave, so their rounding counts a million times over.
#[test]
fn weights_over_six_decades_match_the_naive_simulator() {
    Family { weights: Decades(-3.0, 3.0), ..VARIED }.check(Some(1e-7));
    Family { weights: Among(&[1e-3, 1.0, 1e3]), ..TIED }.check(Some(1e-7));
}

/// The naive simulator has no digits left here.
#[test]
fn extreme_amounts_still_give_fair_rates() {
    EXTREME.check(None);
    Family { bandwidths: Among(&[1e-9, 1.0, 1e30]), ..EXTREME }.check(None);
    Family { weights: Among(&[1e-10, 1.0, 1e10]), ..TIED }.check(None);
}

#[test]
fn starting_at_a_unix_time_shifts_every_end_exactly() {
    let shift = Span::from_secs(1_800_000_000) + Span::PICOSECOND;
    for seed in 0..CASES {
        let ends = VARIED.script(seed, Time::ZERO).0.ends();
        let shifted: Vec<_> = ends.into_iter().map(|end| end + shift).collect();
        assert_eq!(VARIED.script(seed, Time::ZERO + shift).0.ends(), shifted, "with seed {seed}");
    }
}
