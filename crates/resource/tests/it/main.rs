//! Resources, through their public API.
//!
//! Expected values come from arithmetic, from published results, or from a naive model beside the
//! test.

mod backfilling;
mod builder;
mod calendar;
mod chaos;
mod conservative;
mod control;
mod drawn_outages;
mod extremes;
mod harness;
mod metering;
mod outages;
mod pitfalls;
mod profile;
mod reservations;
mod scheduler;
mod submitting;
mod time_sharing;
