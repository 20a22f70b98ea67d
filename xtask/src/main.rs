//! The `mstar` program.

fn main() -> std::process::ExitCode {
    xtask::run()
}
