//! `pings.csv`, and the round trips of each `[[ping]]`.

use gridweave_kernel::{Status, Time};
use gridweave_net::packet::socket::{Echo, SocketError};
use gridweave_net::topology::Topology;

use super::PingSummary;
use crate::model::Echoes;
use crate::plan::{PingPlan, Plan};
use crate::results::details::Line;
use crate::results::side_tables::NO_ANSWER;
use crate::results::{Csv, DUE_TOO_LATE, Series};

const MOST_POINTS: usize = 256;

/// One `[[ping]]`, and what came of it.
pub(crate) struct Pings<'a> {
    pub(crate) plan: &'a Plan,
    pub(crate) topology: &'a Topology,
    pub(crate) ping: &'a PingPlan,
    pub(crate) found: &'a [Option<Echoes>],
}

impl Pings<'_> {
    pub(crate) fn table(all: &[Self]) -> Vec<u8> {
        let mut csv = Csv::with_header("id,number,status,start,src,dst,hop,from,round_trip,reason");
        for (position, pings) in all.iter().enumerate() {
            (0..pings.ping.count).for_each(|index| pings.write(position, index, &mut csv));
        }
        csv.bytes
    }

    pub(crate) fn summary(&self) -> PingSummary {
        let (mut round_trips, mut sent) = (Series::default(), 0);
        for (_, round_trip) in self.sent() {
            sent += 1;
            if let Some(seconds) = round_trip {
                round_trips.add(seconds);
            }
        }
        let round_trip = round_trips.spread();
        PingSummary {
            src: self.topology.name(self.ping.src).to_owned(),
            dst: self.topology.name(self.ping.dst).to_owned(),
            traceroute: self.ping.is_traceroute,
            sent,
            answered: round_trip.map_or(0, |spread| spread.count),
            round_trip,
        }
    }

    /// Round trips over time. If there are many, a point is the mean of several in a row.
    pub(crate) fn line(&self) -> Line {
        let (sent, start) = (self.sent().collect::<Vec<_>>(), self.plan.start);
        let point = |group: &[(Time, Option<f64>)]| {
            let (time, answers) = (group[0].0, || group.iter().filter_map(|ping| ping.1));
            // Pings may begin before the first job or transfer.
            let since = (time.max(start) - start).as_secs_f64();
            let ahead = (start.max(time) - time).as_secs_f64();
            (since - ahead, answers().sum::<f64>() / answers().count() as f64)
        };
        let [src, dst] = [self.ping.src, self.ping.dst].map(|node| self.topology.name(node));
        let class = Some(self.ping.class).filter(|&class| class != 0);
        let class = class.map(|class| format!(", class {class}")).unwrap_or_default();
        Line {
            name: format!("{src} → {dst}{class}"),
            points: sent.chunks(sent.len().div_ceil(MOST_POINTS).max(1)).map(point).collect(),
        }
    }

    /// When each was sent, and the seconds until the destination's answer.
    fn sent(&self) -> impl Iterator<Item = (Time, Option<f64>)> {
        let all = (0..self.ping.count).map(|index| {
            let echoes = self.echoes(index).and_then(|echoes| echoes.as_ref().ok());
            let last = echoes.and_then(|echoes| *echoes.last()?);
            let answer = last.filter(|echo| echo.from == self.ping.dst);
            (self.ping.time_of(index), answer.map(|echo| echo.round_trip.as_secs_f64()))
        });
        all.take_while(|&(time, _)| self.plan.reaches(time))
    }

    fn echoes(&self, index: u32) -> Option<&Echoes> {
        self.found.get(index as usize)?.as_ref()
    }

    fn write(&self, position: usize, index: u32, csv: &mut Csv) {
        let (ping, topology, time) = (self.ping, self.topology, self.ping.time_of(index));
        let mut row = |hop: Option<u32>, outcome: Result<Echo, (Status, &str)>| {
            let (status, reason) = outcome.err().unwrap_or((Status::Done, ""));
            csv.count(Some(position)).count(Some(index + 1)).word(status.as_str());
            csv.time(Some(time).filter(|&time| time != Time::NEVER));
            csv.text(topology.name(ping.src)).text(topology.name(ping.dst)).count(hop);
            csv.text(outcome.map_or("", |echo| topology.name(echo.from)));
            csv.span(outcome.ok().map(|echo| echo.round_trip)).text(reason).end_row();
        };
        match self.echoes(index) {
            Some(Ok(echoes)) => {
                let silence = SocketError::TimedOut.to_string();
                for (hop, echo) in (1..).zip(echoes) {
                    row(ping.is_traceroute.then_some(hop), echo.ok_or((Status::Failed, &silence)));
                }
            }
            Some(Err(error)) => row(None, Err((Status::Failed, &error.to_string()))),
            None if self.plan.reaches(time) => row(None, Err((Status::Unfinished, NO_ANSWER))),
            None => row(None, Err((Status::Unfinished, DUE_TOO_LATE))),
        }
    }
}
