//! The programs that are measured. They know nothing of the simulator, and each prints one figure.

use std::error::Error;
use std::io::{self, Read, Write};
use std::net::{TcpListener, TcpStream, UdpSocket};
use std::time::{Duration, Instant};
use std::{env, fs, process, thread};

type Outcome = Result<f64, Box<dyn Error>>;

const SERVER: &str = "server:7";
const ROUND_TRIPS: usize = 21;

/// Nothing, if there is no part of that name.
pub(crate) fn play(part: &str, time: Duration) -> Option<Outcome> {
    Some(match part {
        "serve" => serve(),
        "download" => download(time),
        "ping-tcp" => ping_tcp(),
        "ping-udp" => ping_udp(),
        "mixed" => mixed(time),
        "hog" => hog(time),
        "hogs" => hogs(time),
        _ => return None,
    })
}

/// Echoes datagrams. Over TCP, it answers each number with that many bytes.
fn serve() -> Outcome {
    let listener = TcpListener::bind("0.0.0.0:7")?;
    let socket = UdpSocket::bind("0.0.0.0:7")?;
    thread::spawn(move || {
        let mut bytes = [0; 64];
        while let Ok((length, from)) = socket.recv_from(&mut bytes) {
            let _ = socket.send_to(&bytes[..length], from);
        }
    });
    let (mut stream, mut wanted) = (listener.accept()?.0, [0; 8]);
    let mut output = io::BufWriter::with_capacity(64 << 10, stream.try_clone()?);
    while stream.read_exact(&mut wanted).is_ok() {
        let sent = io::copy(&mut io::repeat(1).take(u64::from_be_bytes(wanted)), &mut output);
        if sent.and_then(|_| output.flush()).is_err() {
            break;
        }
    }
    Ok(0.0)
}

fn fetch(stream: &mut TcpStream, bytes: usize) -> io::Result<()> {
    stream.write_all(&(bytes as u64).to_be_bytes())?;
    stream.read_exact(&mut vec![0; bytes])
}

/// Bits a second over `time`, after a quarter as long for slow start.
fn download(time: Duration) -> Outcome {
    let (mut stream, mut buffer) = (TcpStream::connect(SERVER)?, vec![0; 128 << 10]);
    stream.write_all(&u64::MAX.to_be_bytes())?;
    let mut rate_over = |time: Duration| {
        let (began, mut bytes) = (Instant::now(), 0);
        while began.elapsed() < time {
            bytes += stream.read(&mut buffer)?;
        }
        Ok(8.0 * bytes as f64 / began.elapsed().as_secs_f64())
    };
    rate_over(time / 4).and_then(|_| rate_over(time))
}

fn median_seconds(mut exchange: impl FnMut() -> io::Result<()>) -> Outcome {
    let mut times = Vec::new();
    for _ in 0..ROUND_TRIPS {
        let began = Instant::now();
        exchange()?;
        times.push(began.elapsed());
    }
    times.sort_unstable();
    Ok(times[ROUND_TRIPS / 2].as_secs_f64())
}

fn ping_tcp() -> Outcome {
    let mut stream = TcpStream::connect(SERVER)?;
    median_seconds(|| fetch(&mut stream, 1))
}

fn ping_udp() -> Outcome {
    // Its server opens this port a moment after the other.
    let _stream = TcpStream::connect(SERVER)?;
    let socket = UdpSocket::bind("0.0.0.0:0")?;
    socket.connect(SERVER)?;
    median_seconds(|| socket.send(b"?").and_then(|_| socket.recv(&mut [0])).map(drop))
}

/// That of this thread.
fn cpu_time() -> Result<Duration, Box<dyn Error>> {
    // The figure is brought up to date when the thread leaves its core.
    thread::yield_now();
    let figures = fs::read_to_string("/proc/thread-self/schedstat")?;
    Ok(Duration::from_nanos(figures.split(' ').next().unwrap_or_default().parse()?))
}

/// The seconds for rounds that each fetch 200 kB, compute for 50 ms and sleep for 20.
fn mixed(time: Duration) -> Outcome {
    let (began, mut stream) = (Instant::now(), TcpStream::connect(SERVER)?);
    for _ in 0..time.as_millis().div_ceil(100) {
        fetch(&mut stream, 200_000)?;
        let end = cpu_time()? + Duration::from_millis(50);
        while cpu_time()? < end {}
        thread::sleep(Duration::from_millis(20));
    }
    Ok(began.elapsed().as_secs_f64())
}

/// The share of a core that it gets.
fn hog(time: Duration) -> Outcome {
    let (began, before) = (Instant::now(), cpu_time()?);
    while began.elapsed() < time {}
    Ok(cpu_time()?.saturating_sub(before).div_duration_f64(began.elapsed()))
}

/// That of three children together.
fn hogs(time: Duration) -> Outcome {
    let mut command = process::Command::new(env::current_exe()?);
    command.args([&time.as_secs_f64().to_string(), "hog"]).stdout(process::Stdio::piped());
    let children = [command.spawn()?, command.spawn()?, command.spawn()?];
    let share = |child: process::Child| -> Outcome {
        Ok(String::from_utf8(child.wait_with_output()?.stdout)?.trim().parse()?)
    };
    children.into_iter().map(share).sum()
}
