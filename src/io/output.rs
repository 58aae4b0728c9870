//! Writes files whole or not at all, and never over earlier results unasked.

use std::io::Write;
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use crate::error::{Error, Result, require};

/// Less free space than this is reported before the work starts.
const PROBE_BYTES: usize = 1 << 20;
/// Of a file being written.
const PARTIAL_PREFIX: &str = ".foam-wgpu-partial-";

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

fn write_temporary(folder: &Path, bytes: &[u8]) -> std::io::Result<NamedTempFile> {
    // `create_new` gives the usual permissions, where the library's default is owner-only.
    let mut file = tempfile::Builder::new()
        .prefix(PARTIAL_PREFIX)
        .make_in(folder, |path| std::fs::File::create_new(path))?;
    file.as_file_mut().write_all(bytes)?;
    Ok(file)
}

/// Writes beside the target and renames, so that a failure leaves the old file as it was.
pub fn write_atomically(path: &Path, bytes: &[u8]) -> Result<()> {
    let write = || {
        let file = write_temporary(folder_of(path), bytes)?;
        file.as_file().sync_all()?;
        file.persist(path).map(drop).map_err(|failure| failure.error)
    };
    write().map_err(|cause: std::io::Error| Error::writing(path, cause))
}

fn prepare_folder(folder: &Path) -> Result<()> {
    let probe = std::fs::create_dir_all(folder).and_then(|()| write_temporary(folder, &vec![0; PROBE_BYTES]));
    probe.map(drop).map_err(|cause| Error::writing(folder, cause))
}

/// Checks, before the work, that a file may and can be written.
pub fn check_output_file(path: &Path, overwrite: bool) -> Result<()> {
    require!(
        path.is_file() || !path.exists(),
        "{} is not a regular file; name a file to write",
        path.display()
    );
    require!(
        overwrite || !path.exists(),
        "{} exists; choose another name, or pass --overwrite",
        path.display()
    );
    prepare_folder(folder_of(path))
}

/// A folder that was checked for writing.
pub struct OutputDir(PathBuf);

impl OutputDir {
    pub fn create(path: &Path, overwrite: bool) -> Result<Self> {
        require!(path.is_dir() || !path.exists(), "{} is a file; --out needs a folder", path.display());
        let entries = std::fs::read_dir(path)
            .into_iter()
            .flatten()
            .flatten()
            .map(|entry| entry.file_name().to_string_lossy().into_owned());
        let (leftovers, files): (Vec<_>, Vec<_>) = entries.partition(|name| name.starts_with(PARTIAL_PREFIX));
        require!(
            overwrite || files.is_empty(),
            "{} is not empty; choose another folder, or pass --overwrite",
            path.display()
        );
        prepare_folder(path)?;
        let folder = Self(path.into());
        // A killed run cannot remove the file that it was writing.
        leftovers.iter().try_for_each(|name| folder.remove(name))?;
        Ok(folder)
    }

    pub fn path(&self) -> &Path {
        &self.0
    }

    /// A file that is not there is no error.
    pub fn remove(&self, name: &str) -> Result<()> {
        let path = self.0.join(name);
        match std::fs::remove_file(&path) {
            Err(cause) if cause.kind() != std::io::ErrorKind::NotFound => Err(Error::writing(&path, cause)),
            _ => Ok(()),
        }
    }

    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) -> Result<()> {
        write_atomically(&self.0.join(name), bytes.as_ref())
    }
}
