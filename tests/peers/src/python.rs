//! The Python environment of the peers, and calls to the scripts in `python/`.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::Result;
use faer::{Mat, MatRef};
use imaging::Plane;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};
use tempfile::TempDir;

use crate::arrays;
use crate::console::{Console, run_silently};
use crate::failure::Fault;

const SCRIPTS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/python");
const PACKAGE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../../xtask/python");
const REQUIREMENTS: &str = include_str!("../python/requirements.txt");
/// A copy of the requirements, which is left in an environment once they are installed.
const INSTALLED_RECORD: &str = "mstar-requirements.txt";
/// Each of these caps the threads of some library under the peers.
const THREAD_VARIABLES: [&str; 5] = [
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "NUMBA_NUM_THREADS",
    "RAYON_NUM_THREADS",
];

/// Each package with its version, as in `scs==3.4.0`.
pub(crate) fn pinned_packages() -> Vec<&'static str> {
    REQUIREMENTS.split_whitespace().collect()
}

/// OpenBLAS's name for the widest kernels that this processor runs. The copy in SPAMS takes a
/// processor newer than itself for a very old one, and the environment may hold every copy back.
fn widest_blas_kernels() -> Option<&'static str> {
    #[cfg(target_arch = "x86_64")]
    {
        if is_x86_feature_detected!("avx512vl") {
            return Some("SkylakeX");
        }
        if is_x86_feature_detected!("avx2") {
            return Some("Haswell");
        }
    }
    None
}

pub(crate) struct Python {
    environment: PathBuf,
    /// The `mstar` executable, which some scripts run.
    program: PathBuf,
    /// Holds the arrays and the answers.
    scratch: TempDir,
    console: Console,
}

impl Python {
    /// Installs nothing yet, since some suites call no script.
    pub(crate) fn new(environment: &Path, program: &Path, console: Console) -> Result<Self> {
        Ok(Self {
            environment: environment.to_owned(),
            program: program.to_owned(),
            scratch: tempfile::tempdir()?,
            console,
        })
    }

    /// Stores the array that a script gets from `load(name)`. The last index runs fastest.
    pub(crate) fn put_array(&self, name: &str, shape: &[usize], values: &[f64]) -> Result<()> {
        let path = self.array_path(name);
        arrays::write(&path, shape, values)
            .map_err(|error| Fault::of(format_args!("cannot write {}", path.display()), error))
    }

    pub(crate) fn put_matrix(&self, name: &str, matrix: MatRef<'_, f64>) -> Result<()> {
        let shape = [matrix.nrows(), matrix.ncols()];
        self.put_array(name, &shape, &arrays::row_major(matrix))
    }

    pub(crate) fn put_plane(&self, name: &str, plane: &Plane) -> Result<()> {
        let (height, width) = plane.size();
        self.put_array(name, &[height, width], plane.values())
    }

    /// The matrix that a script stored with `save(name, …)`.
    pub(crate) fn get_matrix(&self, name: &str) -> Result<Mat<f64>> {
        arrays::read_matrix(&self.array_path(name))
    }

    /// Calls `function` of `script` on one thread. `arguments` is an object of keyword arguments.
    pub(crate) fn call<Answer: DeserializeOwned>(
        &self,
        script: &str,
        function: &str,
        arguments: Value,
    ) -> Result<Answer> {
        let request = json!({
            "function": function,
            "arguments": arguments,
            "folder": self.scratch.path().to_string_lossy(),
            "program": self.program.to_string_lossy(),
        });
        let mut command = Command::new(self.interpreter()?);
        command.arg(Path::new(SCRIPTS).join(format!("{script}.py")));
        command.arg(request.to_string());
        for variable in THREAD_VARIABLES {
            command.env(variable, "1");
        }
        if let Some(kernels) = widest_blas_kernels() {
            command.env("OPENBLAS_CORETYPE", kernels);
            command.env_remove("OPENBLAS_L2_SIZE");
        }
        run_silently(&mut command)?;
        let answer = fs::read(self.scratch.path().join("answer.json"))?;
        Ok(serde_json::from_slice(&answer)?)
    }

    /// Builds this checkout's Python package, and installs it beside the peers.
    pub(crate) fn install_package(&self) -> Result<()> {
        let mut pip = Command::new(self.interpreter()?);
        self.console
            .note(format_args!("building the Python package"));
        pip.args([
            "-m",
            "pip",
            "install",
            "--quiet",
            "--force-reinstall",
            "--no-deps",
        ]);
        run_silently(pip.arg(PACKAGE))
    }

    fn array_path(&self, name: &str) -> PathBuf {
        self.scratch.path().join(format!("{name}.npy"))
    }

    /// The environment's interpreter. The peers are installed first if they are missing or outdated.
    fn interpreter(&self) -> Result<PathBuf> {
        let interpreter = if cfg!(windows) {
            self.environment.join("Scripts/python.exe")
        } else {
            self.environment.join("bin/python")
        };
        let record = self.environment.join(INSTALLED_RECORD);
        let installed = fs::read_to_string(&record).unwrap_or_default();
        if installed != REQUIREMENTS {
            self.install(&interpreter)?;
            fs::write(record, REQUIREMENTS)?;
        }
        Ok(interpreter)
    }

    fn install(&self, interpreter: &Path) -> Result<()> {
        let folder = self.environment.display();
        self.console
            .note(format_args!("installing the peers in {folder}"));

        let mut venv = Command::new("python3");
        venv.args(["-m", "venv"]).arg(&self.environment);
        run_silently(&mut venv)?;

        let mut pip = Command::new(interpreter);
        pip.args(["-m", "pip", "install", "--quiet"]);
        run_silently(pip.args(pinned_packages()))
    }
}
