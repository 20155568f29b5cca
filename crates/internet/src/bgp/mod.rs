//! BGP: its rules, which both the speakers and the direct solver follow, and the speakers.

mod peer;
mod route;
mod rules;
mod speaker;
mod wire;

pub(crate) use route::{Exit, Lists, Route};
pub(crate) use rules::{Channel, Manner, export, hear_plainly, import, is_loop, select};
pub(crate) use speaker::Speaker;
