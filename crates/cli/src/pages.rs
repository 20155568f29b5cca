//! Whether the command's allocator gets the huge pages that it asks for.
//!
//! They make a large packet network about 1.4 times as fast. But clearing them takes a tenth of a
//! second, which is longer than many runs.

/// A smaller network gains nothing.
const MANY_NODES: usize = 15_000;

/// Call it at the start, with none, and again once the size of a network is known.
pub(crate) fn suit(nodes: usize) {
    let is_small = nodes < MANY_NODES;
    // A system that refuses only costs some time.
    #[cfg(all(target_os = "linux", feature = "mimalloc"))]
    let _ = rustix::thread::disable_transparent_huge_pages(is_small);
    let _ = is_small;
}
