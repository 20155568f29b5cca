//! The kernel through its public API, a module to a topic.

mod background;
mod endings;
mod lifecycle;
mod notes;
mod order;
mod pacing;
mod payloads;
mod prefetching;
mod processes;
mod queueing;
mod random;
mod reference;
mod repeatability;
mod requests;
mod running;
mod splitting;
mod stats;
mod support;
mod timeouts;
mod traces;
mod units;
