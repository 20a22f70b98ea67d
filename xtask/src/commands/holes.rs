//! The file of `--mask`, for the commands that work on images.

use std::path::PathBuf;

use anyhow::Result;
use imaging::Image;
use mstar_tasks::Named;

use crate::files::{ReadOptions, read_named_image};

#[derive(clap::Args)]
pub(super) struct HoleFile {
    /// A picture of the holes, or a copy of the image with paint on them [default: transparent, NaN
    /// and infinite pixels]
    #[arg(long, value_name = "FILE")]
    mask: Option<PathBuf>,
}

impl HoleFile {
    pub(super) fn read(&self, read: &ReadOptions) -> Result<Option<Named<Image>>> {
        let path = self.mask.as_deref();
        path.map(|path| read_named_image(path, read)).transpose()
    }
}
