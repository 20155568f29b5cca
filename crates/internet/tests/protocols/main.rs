//! Internet routing, through the public API. One program, so that it links once.

mod addresses;
mod captures;
mod chaos;
mod decisions;
mod disputes;
mod filters;
mod generator;
mod naive;
mod outcomes;
mod path_vector;
mod refusals;
mod rig;
mod shortest;
mod timing;
mod tshark;
mod world;
