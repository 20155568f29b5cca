//! Asks the processor to start loading memory that will soon be needed.

const LINE: usize = 64;

/// Starts loading all of a value into the processor's cache, for [`Handle::PREFETCH`](crate::Handle::PREFETCH).
///
/// It has no effect on results, and none at all on processors other than x86-64.
#[inline]
pub fn prefetch<T>(value: &T) {
    let first = std::ptr::from_ref(value).cast::<u8>();
    (0..size_of::<T>()).step_by(LINE).for_each(|offset| load_line(first.wrapping_add(offset)));
    if size_of::<T>() > align_of::<T>() {
        load_line(first.wrapping_add(size_of::<T>() - 1));
    }
}

/// The same, for just the start of a value.
#[inline]
pub(crate) fn prefetch_start<T: ?Sized>(value: &T) {
    load_line(std::ptr::from_ref(value).cast());
}

#[inline]
#[cfg_attr(target_arch = "x86_64", allow(unsafe_code))]
fn load_line(address: *const u8) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86-64 processor has SSE, and the instruction reads nothing into the program.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T0>(address.cast());
    }
    let _ = address;
}
