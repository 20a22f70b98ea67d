//! Catching a panic without printing it.

use std::cell::Cell;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;

thread_local! {
    static IS_GUARDED: Cell<bool> = const { Cell::new(false) };
}

/// The result of `decode`, or `None` if it panics. The panic is not printed.
///
/// Whatever `decode` was changing may be left half changed, so the caller should give up the file.
pub fn catch_panic<T>(decode: impl FnOnce() -> T) -> Option<T> {
    silence_guarded_panics();
    let was_guarded = IS_GUARDED.replace(true);
    let outcome = panic::catch_unwind(AssertUnwindSafe(decode));
    IS_GUARDED.set(was_guarded);
    outcome.ok()
}

/// A panic is printed before it is caught, unless the hook holds it back. All other panics go on to
/// the hook that was there.
fn silence_guarded_panics() {
    static INSTALL: Once = Once::new();
    INSTALL.call_once(|| {
        let previous = panic::take_hook();
        panic::set_hook(Box::new(move |info| {
            if !IS_GUARDED.get() {
                previous(info);
            }
        }));
    });
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_guard_ends_with_its_call_even_inside_another() {
        let outer = catch_panic(|| {
            assert_eq!(catch_panic(|| panic!("out of bounds")), None::<()>);
            IS_GUARDED.get()
        });
        assert_eq!(outer, Some(true));
        assert!(!IS_GUARDED.get());
    }
}
