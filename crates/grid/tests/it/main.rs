//! The grid services, through the public API. One program, so that it links once.

mod baselines;
mod chaos;
mod control;
mod custom;
mod factors;
mod graph;
mod rig;
mod rivals;
mod services;
mod setbacks;
mod testbed;
mod workflow_failures;
mod workflow_files;
mod workflow_mappers;
mod workflow_rig;
