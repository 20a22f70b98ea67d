//! Asking for memory before it is needed.

/// Starts to bring `values` into the cache, so that other work can hide the wait. It changes no
/// result, and does nothing on processors other than x86-64.
#[inline(always)]
pub fn prefetch<T>(values: &[T]) {
    #[cfg(target_arch = "x86_64")]
    if let Some(sse) = pulp::core_arch::x86::Sse::try_new() {
        use std::arch::x86_64::_MM_HINT_T1;

        let start: *const i8 = values.as_ptr().cast();
        for offset in (0..size_of_val(values)).step_by(crate::aligned::CACHE_LINE_BYTES) {
            sse._mm_prefetch::<_MM_HINT_T1>(start.wrapping_add(offset));
        }
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = values;
}
