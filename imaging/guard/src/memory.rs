//! Asking for memory before the work that needs it.

/// Whether the system would grant `bytes` more bytes now. None of them is touched or kept.
pub fn has_memory(bytes: usize) -> bool {
    let mut probe = Vec::<u8>::new();
    let reserved = probe.try_reserve_exact(bytes);
    // The optimiser may drop an unused allocation, and assume that it succeeded.
    std::hint::black_box(&probe);
    reserved.is_ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_megabyte_can_be_had_but_not_half_the_address_space() {
        assert!(has_memory(1 << 20));
        assert!(!has_memory(usize::MAX / 2));
    }
}
