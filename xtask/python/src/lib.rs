//! `mstar._native`: the tasks of `mstar-tasks` on NumPy arrays.
//!
//! The Python modules beside it bring every argument to the one form that a function here takes.
//! `python/mstar/_native.pyi` gives those forms.
#![cfg(feature = "extension")]

mod arrays;
mod call;
mod codes;
mod errors;
mod host;
mod images;
mod matrices;
mod mri;
mod operator;
mod pool;
mod report;
mod scans;
mod sensing;

use pyo3::prelude::*;

#[pymodule]
mod _native {
    use pyo3::prelude::*;

    #[pymodule_export]
    use crate::codes::code;
    #[pymodule_export]
    use crate::images::{compare, inpaint, learn_from_images, learn_from_signals};
    #[pymodule_export]
    use crate::matrices::{design, recover, score};
    #[pymodule_export]
    use crate::mri::{mri_calibrate, mri_design, mri_reconstruct, mri_score, mri_simulate};

    #[pymodule_init]
    fn init(module: &Bound<'_, PyModule>) -> PyResult<()> {
        // A panic becomes an exception, so it need not be printed. The hook is this module's alone.
        std::panic::set_hook(Box::new(|_| {}));
        module.add("__version__", env!("CARGO_PKG_VERSION"))
    }
}
