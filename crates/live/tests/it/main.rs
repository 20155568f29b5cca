//! Real programs on a simulated network. Each is this test program, started again to play a part.
//!
//! Times are checked only from below, which no load on the machine can upset.
#![cfg(runs_programs)]

mod clocks;
mod hosts;
mod lab;
mod lifecycle;
mod tcp;
mod udp;
