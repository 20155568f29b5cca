//! Clouds, through the public API. One program, so that it links once.

mod chaos;
mod control;
mod fabrics;
mod failures;
mod mapping;
mod messages;
mod metering;
mod migration;
mod paper;
mod patterns;
mod pitfalls;
mod placement;
mod random_cloud;
mod reference;
mod rig;
mod tasks;
