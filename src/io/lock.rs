//! Keeps two runs out of one folder. The system holds the lock, so it ends with its process, however
//! that ends.

use std::fs::{File, TryLockError};
use std::path::{Path, PathBuf};

use same_file::Handle;

use crate::error::{Error, Result};

/// Network file systems lock only files, not folders.
pub const LOCK_FILE: &str = ".foam-wgpu-lock";

pub struct Lock {
    path: PathBuf,
    _file: Handle,
}

impl Lock {
    pub fn take(folder: &Path) -> Result<Self> {
        let (path, failed) = (folder.join(LOCK_FILE), |cause| Error::writing(folder, cause));
        loop {
            let file =
                File::options().create(true).truncate(false).write(true).open(&path).map_err(failed)?;
            // Any other error is that of a file system without locks, which must not stop the run.
            if let Err(TryLockError::WouldBlock) = file.try_lock() {
                return Err(Error::Input(format!(
                    "{} is in use by another run; wait for it, or choose another folder",
                    folder.display()
                )));
            }
            // A run that has just ended may have removed the file that was opened here.
            let file = Handle::from_file(file).map_err(failed)?;
            if Handle::from_path(&path).is_ok_and(|named| named == file) {
                return Ok(Self { path, _file: file });
            }
        }
    }
}

impl Drop for Lock {
    fn drop(&mut self) {
        // A file that stays is harmless.
        let _ = std::fs::remove_file(&self.path);
    }
}
