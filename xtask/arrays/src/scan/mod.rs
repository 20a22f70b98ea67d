//! MRI scans: k-space and coil maps in, images and coil maps out.

mod axes;
mod dense;
mod fastmri;
mod file;
#[cfg(test)]
mod fuzz;
mod header;
mod layout;
mod mrd;
mod open;
mod rule;
mod store;
mod writer;

pub use axes::Axes;
pub use file::ScanFile;
pub use layout::ScanLayout;
pub use writer::{Content, ImageWriter};
