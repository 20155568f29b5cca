//! The command's allocator.
#![allow(unsafe_code)]

use std::alloc::{GlobalAlloc, Layout, System};
use std::sync::atomic::{AtomicBool, Ordering};

use gridweave::scenario::Scenario;
use mimalloc::MiMalloc;

/// A smaller network gains less than clearing huge pages costs.
const MANY_NODES: usize = 5_000;

/// It is never cleared.
static IS_LARGE: AtomicBool = AtomicBool::new(false);

/// The system's allocator, until the command runs a large packet network, and then mimalloc.
///
/// That asks for huge pages and frees quickly across threads, which makes such a run about 1.4
/// times as fast. But it would add a tenth of a second to every short one.
#[derive(Clone, Copy, Debug)]
pub struct Allocator;

pub(crate) fn suit(scenario: &Scenario) {
    if scenario.moves_packets() && scenario.contents().nodes >= MANY_NODES {
        IS_LARGE.store(true, Ordering::Relaxed);
    }
}

/// Whoever has a block of mimalloc's sees the flag too, since it was read before that was made.
#[inline]
fn is_mimallocs(block: *mut u8) -> bool {
    // SAFETY: it takes any address, and only looks it up in mimalloc's map of its pages.
    IS_LARGE.load(Ordering::Relaxed)
        && unsafe { libmimalloc_sys::mi_is_in_heap_region(block.cast()) }
}

// SAFETY: each block goes back to the allocator that made it, with the caller's promises.
unsafe impl GlobalAlloc for Allocator {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: as above.
        unsafe {
            if IS_LARGE.load(Ordering::Relaxed) {
                MiMalloc.alloc(layout)
            } else {
                System.alloc(layout)
            }
        }
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        let is_large = IS_LARGE.load(Ordering::Relaxed);
        // SAFETY: as above.
        unsafe {
            if is_large { MiMalloc.alloc_zeroed(layout) } else { System.alloc_zeroed(layout) }
        }
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: as above.
        unsafe {
            if is_mimallocs(block) {
                MiMalloc.dealloc(block, layout);
            } else {
                System.dealloc(block, layout);
            }
        }
    }

    #[inline]
    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: as above.
        unsafe {
            if is_mimallocs(block) {
                MiMalloc.realloc(block, layout, size)
            } else {
                System.realloc(block, layout, size)
            }
        }
    }
}
