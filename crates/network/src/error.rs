//! Why a file holds no network.

use std::path::PathBuf;

/// A network that cannot be read. Each message includes the mend.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The file cannot be read, or is a damaged `.npz`.
    #[error(transparent)]
    File(#[from] shield_mppi_files::Error),
    /// The file is of neither format.
    #[error(
        "{}: neither an .npz archive nor a readable safetensors file ({reason}); save the weights with \
         numpy.savez or safetensors' save_file",
        path.display()
    )]
    #[non_exhaustive]
    Format {
        /// The file.
        path: PathBuf,
        /// Why it is no safetensors file.
        reason: String,
    },
    /// The arrays do not make a network.
    #[error("{}`{array}` {problem}", path.as_ref().map_or(String::new(), |path| format!("{}: ", path.display())))]
    #[non_exhaustive]
    Array {
        /// The file, unless the arrays came from memory.
        path: Option<PathBuf>,
        /// The array at fault.
        array: String,
        /// What is wrong with it.
        problem: String,
    },
}

impl Error {
    pub(crate) fn array(array: &str, problem: impl Into<String>) -> Self {
        Self::Array {
            path: None,
            array: array
                .chars()
                .take(100)
                .flat_map(char::escape_debug)
                .collect(),
            problem: problem.into(),
        }
    }
}
