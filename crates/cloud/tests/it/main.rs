//! Clouds, through the public API. One program, so that it links once.

mod chaos;
mod paper;
mod pitfalls;
mod random_cloud;
mod reference;
mod rig;
