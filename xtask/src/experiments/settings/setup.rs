//! What a target is given to prepare itself: the seed, its settings, and the pictures they name.

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;

use anyhow::{Context, Result, ensure};
use mstar_tasks::memory::Need;
use serde::de::DeserializeOwned;
use toml::Table;

use super::limits::{IMAGE_SIDE, MIN_IMAGE_SIDE};
use super::setting::{self, Setting};
use crate::experiments::library::Library;
use crate::experiments::picture::{Kind, Picture};

/// The planes that a thread holds of a picture that it fills, measures and draws.
const PLANES_PER_PICTURE: usize = 12;

pub(crate) struct Setup<'a> {
    pub(crate) seed: u64,
    values: &'a Table,
    library: &'a Library,
    /// The hash of each picture or scan loaded, by name.
    input_hashes: RefCell<BTreeMap<String, String>>,
    /// The pixels of the largest picture loaded.
    most_pixels: Cell<usize>,
}

impl<'a> Setup<'a> {
    pub(crate) fn new(seed: u64, values: &'a Table, library: &'a Library) -> Self {
        Self {
            seed,
            values,
            library,
            input_hashes: RefCell::default(),
            most_pixels: Cell::default(),
        }
    }

    /// The target's settings, as a struct whose fields are [`Setting`]s.
    pub(crate) fn settings<S: DeserializeOwned>(&self) -> Result<S> {
        setting::deserialize(self.values)
    }

    /// A loader of pictures with at most `size` pixels a side.
    pub(crate) fn loader(&self, size: &Setting<usize>) -> Result<Loader<'_>> {
        Ok(Loader {
            setup: self,
            side: size.within(IMAGE_SIDE)?,
        })
    }

    /// Notes an input for the run's record.
    pub(crate) fn record_input(&self, name: &str, hash: String) {
        self.input_hashes.borrow_mut().insert(name.into(), hash);
    }

    /// The memory that working on its pictures and drawing them takes.
    pub(crate) fn memory(&self) -> Need {
        Need::doubles(&[self.most_pixels.get(), PLANES_PER_PICTURE]).on_each_thread(usize::MAX)
    }

    pub(crate) fn into_input_hashes(self) -> BTreeMap<String, String> {
        self.input_hashes.into_inner()
    }
}

/// Loads the pictures that settings name, and notes each for the run's record.
pub(crate) struct Loader<'a> {
    setup: &'a Setup<'a>,
    side: usize,
}

impl Loader<'_> {
    pub(crate) fn one(&self, name: &Setting<String>, kind: Kind) -> Result<Picture> {
        self.load(name.key(), &name.name()?, kind)
    }

    pub(crate) fn all(&self, names: &Setting<Vec<String>>, kind: Kind) -> Result<Vec<Picture>> {
        let mut pictures = Vec::new();
        for name in names.names()? {
            pictures.push(self.load(names.key(), &name, kind)?);
        }
        Ok(pictures)
    }

    fn load(&self, key: &str, name: &str, kind: Kind) -> Result<Picture> {
        let loaded = self
            .setup
            .library
            .load(name, kind, self.side)
            .with_context(|| format!("{key} is \"{name}\""))?;
        let (height, width) = loaded.picture.plane.size();
        let most_pixels = &self.setup.most_pixels;
        most_pixels.set(most_pixels.get().max(height * width));
        // A mask may be smaller, since it is repeated.
        ensure!(
            kind == Kind::Mask || height.min(width) >= MIN_IMAGE_SIDE,
            "{key}: {name} is {height}×{width}, but needs at least {MIN_IMAGE_SIDE} pixels a side"
        );
        self.setup
            .record_input(&loaded.picture.name, loaded.file_hash);
        Ok(loaded.picture)
    }
}
