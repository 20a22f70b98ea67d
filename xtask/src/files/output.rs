//! Writing files whole or not at all.

use std::fs::File;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError, RwLock};

use anyhow::{Result, bail, ensure};
use tempfile::NamedTempFile;

use crate::console::say;
use crate::failure::Fault;

/// What a shell reports for a program ended by an interrupt: 128 plus the number of SIGINT.
const INTERRUPTED_STATUS: i32 = 130;

/// Shared by writers. An interrupt takes it alone, so it leaves no temporary file.
static WRITING: RwLock<()> = RwLock::new(());

/// The temporary files of every [`GrowingFile`]. An interrupt removes them and does not wait.
static GROWING: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

fn growing() -> MutexGuard<'static, Vec<PathBuf>> {
    GROWING.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Ends the program as soon as no write is under way.
pub(crate) fn exit_between_writes() {
    let _alone = WRITING.write().unwrap_or_else(PoisonError::into_inner);
    for path in growing().iter() {
        // Nothing more can be done about a file that will not go.
        let _ = std::fs::remove_file(path);
    }
    say("\ninterrupted");
    std::process::exit(INTERRUPTED_STATUS);
}

/// Refuses a path that could not be written after the work.
pub(crate) fn check_writable(path: &Path) -> Result<()> {
    let name = path.display();
    ensure!(!path.is_dir(), "{name} is a folder; name a file");
    let _shared = WRITING.read().unwrap_or_else(PoisonError::into_inner);
    if let Err(error) = temporary_beside(path) {
        // The whole error could name the temporary file, which means nothing to the user.
        bail!(
            "cannot write {name}; its folder must exist and be writable: {}",
            error.kind()
        );
    }
    Ok(())
}

/// Refuses two outputs of one command in one place.
pub(crate) fn check_distinct(paths: &[Option<&PathBuf>]) -> Result<()> {
    let mut seen = Vec::new();
    for path in paths.iter().flatten() {
        let path = std::path::absolute(path)?;
        ensure!(
            !seen.contains(&path),
            "{} is named for two outputs; give each its own",
            path.display()
        );
        seen.push(path);
    }
    Ok(())
}

/// Writes beside `path`, then renames.
pub(crate) fn write_file(path: &Path, bytes: &[u8]) -> Result<()> {
    write_files(&[(path, bytes)])
}

/// As [`write_file`], renaming none until all are written.
pub(super) fn write_files(files: &[(&Path, &[u8])]) -> Result<()> {
    write_with(Vec::new(), files)
}

/// Writes `files`, then renames them and those that are already `written`.
fn write_with<'a>(
    mut written: Vec<(NamedTempFile, &'a Path)>,
    files: &[(&'a Path, &[u8])],
) -> Result<()> {
    let _shared = WRITING.read().unwrap_or_else(PoisonError::into_inner);
    for &(path, bytes) in files {
        let temporary = write_beside(path, bytes).map_err(|error| write_fault(path, error))?;
        written.push((temporary, path));
    }
    for (temporary, path) in written {
        temporary
            .persist(path)
            .map_err(|failure| write_fault(path, failure.error))?;
    }
    Ok(())
}

/// A file that is written while the work goes on. Unless it is finished, it leaves no trace.
pub(super) struct GrowingFile {
    path: PathBuf,
    temporary: NamedTempFile,
}

impl GrowingFile {
    /// Also gives the handle to write to.
    pub(super) fn create(path: &Path) -> Result<(Self, File)> {
        let _shared = WRITING.read().unwrap_or_else(PoisonError::into_inner);
        let temporary = temporary_beside(path).map_err(|error| write_fault(path, error))?;
        growing().push(temporary.path().to_owned());
        let handle = temporary.as_file().try_clone();
        let handle = handle.map_err(|error| write_fault(path, error))?;
        let path = path.to_owned();
        Ok((Self { path, temporary }, handle))
    }

    /// Gives the file its name, along with the `companions` that belong to it.
    pub(super) fn finish(self, companions: &[(&Path, &[u8])]) -> Result<()> {
        let synced = self.temporary.as_file().sync_data();
        synced.map_err(|error| write_fault(&self.path, error))?;
        write_with(vec![(self.temporary, &self.path)], companions)
    }
}

fn write_beside(path: &Path, bytes: &[u8]) -> io::Result<NamedTempFile> {
    let mut temporary = temporary_beside(path)?;
    temporary.as_file_mut().write_all(bytes)?;
    temporary.as_file().sync_data()?;
    Ok(temporary)
}

fn temporary_beside(path: &Path) -> io::Result<NamedTempFile> {
    let folder = match path.parent() {
        Some(folder) if !folder.as_os_str().is_empty() => folder,
        _ => Path::new("."),
    };
    // Created the ordinary way, to get the user's usual permissions.
    tempfile::Builder::new()
        .prefix(".mstar-")
        .make_in(folder, |path| File::create_new(path))
}

pub(super) fn write_fault(path: &Path, error: io::Error) -> anyhow::Error {
    Fault::of(format_args!("cannot write {}", path.display()), error)
}

/// The extension in lower case, or an empty string.
pub(super) fn extension(path: &Path) -> String {
    let extension = path.extension().unwrap_or_default();
    extension.to_string_lossy().to_lowercase()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_file_of_a_pair_changes_unless_both_can_be_written() {
        let folder = tempfile::tempdir().unwrap();
        let first = folder.path().join("first");
        let second = folder.path().join("missing/second");
        write_file(&first, b"old").unwrap();

        let error = write_files(&[(&first, b"new"), (&second, b"new")]).unwrap_err();
        assert!(error.is::<Fault>());
        assert_eq!(std::fs::read(&first).unwrap(), b"old");
        assert_eq!(folder.path().read_dir().unwrap().count(), 1);
    }

    #[test]
    fn a_growing_file_appears_only_once_it_is_finished() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("image");
        drop(GrowingFile::create(&path).unwrap());
        assert_eq!(folder.path().read_dir().unwrap().count(), 0);

        let (file, mut handle) = GrowingFile::create(&path).unwrap();
        handle.write_all(b"slices").unwrap();
        assert!(!path.exists());
        file.finish(&[]).unwrap();
        assert_eq!(std::fs::read(&path).unwrap(), b"slices");
    }

    #[test]
    fn one_place_under_two_spellings_is_refused() {
        let [plain, dotted, other] = ["a.npy", "./a.npy", "b.npy"].map(PathBuf::from);
        assert!(check_distinct(&[Some(&plain), None, Some(&other), None]).is_ok());
        assert!(check_distinct(&[Some(&plain), Some(&other), Some(&dotted)]).is_err());
    }
}
