//! Guards against the two ways in which a user's file can end a program: a panic in another crate's
//! decoder, and an allocation that fails.
//!
//! ```
//! assert_eq!(mstar_guard::catch_panic(|| "7".parse::<u8>().unwrap()), Some(7));
//! assert_eq!(mstar_guard::catch_panic(|| "x".parse::<u8>().unwrap()), None);
//! assert!(!mstar_guard::has_memory(usize::MAX));
//! ```

mod memory;
mod panics;

pub use memory::has_memory;
pub use panics::catch_panic;
