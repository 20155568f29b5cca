//! The grid services, through the public API. One program, so that it links once.

mod graph;
