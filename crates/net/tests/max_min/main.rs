//! `MaxMin`, through the `Sharing` trait: against arithmetic, a naive simulator and the conditions
//! that define max-min fairness.

mod arithmetic;
mod clusters;
mod naive;
mod optimality;
mod random;
mod script;
