//! The `mstar` program, built here because Cargo shows tests only their own package's binaries.

fn main() -> std::process::ExitCode {
    xtask::run()
}
