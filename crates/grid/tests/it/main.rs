//! The grid services, through the public API. One program, so that it links once.

mod graph;
mod workflow_failures;
mod workflow_files;
mod workflow_mappers;
mod workflow_rig;
