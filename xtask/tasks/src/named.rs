//! An input with its name.

/// An input, and what messages call it: a file's path, or an argument's name.
#[derive(Clone, Debug)]
pub struct Named<T> {
    pub(crate) name: String,
    pub(crate) value: T,
}

impl<T> Named<T> {
    /// `value`, under `name`.
    pub fn new(name: impl Into<String>, value: T) -> Self {
        Self {
            name: name.into(),
            value,
        }
    }

    /// The input itself.
    pub fn value(&self) -> &T {
        &self.value
    }
}
