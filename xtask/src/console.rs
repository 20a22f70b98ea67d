//! What the program says: results on standard output, notes and progress on standard error.

use std::fmt::Display;
use std::io::{ErrorKind, Write};
use std::path::Path;
use std::sync::OnceLock;

use anyhow::Result;
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use mstar_tasks::{Host, Remark, Stage};
pub(crate) use mstar_tasks::{Report, counted};

use crate::failure::Fault;

const BAR_TEMPLATE: &str = "{msg} [{wide_bar}] {percent:>3}% {elapsed}, {eta} left";

/// The flags that govern all output.
#[derive(Clone, Copy, Default)]
pub(crate) struct Style {
    /// Print results as JSON.
    pub(crate) json: bool,
    /// Hide notes and progress bars.
    pub(crate) quiet: bool,
}

static STYLE: OnceLock<Style> = OnceLock::new();

/// Sets the style of this process. Only the first call counts.
pub(crate) fn set_style(style: Style) {
    STYLE.get_or_init(|| style);
}

/// Keeps notes out of the tests' output. The test harness does not capture them.
#[cfg(test)]
pub(crate) fn hide_notes() {
    set_style(Style {
        json: false,
        quiet: true,
    });
}

fn style() -> Style {
    STYLE.get().copied().unwrap_or_default()
}

/// Writes the form of `report` that the style asks for to standard output.
pub(crate) fn print(report: &Report) -> Result<()> {
    write(report, &mut std::io::stdout().lock(), style())
}

fn write(report: &Report, stdout: &mut impl Write, style: Style) -> Result<()> {
    let text = if style.json {
        report.json.to_string()
    } else if report.lines.is_empty() {
        return Ok(());
    } else {
        report.lines.join("\n")
    };
    match writeln!(stdout, "{text}").and_then(|()| stdout.flush()) {
        Ok(()) => Ok(()),
        // A reader such as `head` closes the pipe once it has all that it wants.
        Err(error) if error.kind() == ErrorKind::BrokenPipe => Ok(()),
        Err(error) => Err(Fault::of("cannot write to standard output", error)),
    }
}

/// A task's `report`, headed by the file that took its result.
pub(crate) fn wrote(path: &Path, mut report: Report) -> Report {
    report.lines[0].insert_str(0, &format!("wrote {}: ", path.display()));
    report
}

/// Writes a line to standard error.
pub(crate) fn say(text: impl Display) {
    // If standard error is closed, there is nowhere left to complain.
    let _ = writeln!(std::io::stderr(), "{text}");
}

/// Tells of something that the program decided or skipped, unless `--quiet` is given.
pub(crate) fn note(text: impl Display) {
    if !style().quiet {
        say(format_args!("note: {text}"));
    }
}

/// Gives a reason to doubt the result, which `--quiet` does not hide.
pub(crate) fn warn(text: impl Display) {
    say(format_args!("warning: {text}"));
}

/// A progress bar, drawn only on a terminal and cleared when dropped.
pub(crate) struct Bar(ProgressBar);

impl Bar {
    pub(crate) fn new(label: &str) -> Self {
        let bar = if style().quiet {
            ProgressBar::hidden()
        } else {
            ProgressBar::no_length()
        };
        let look = ProgressStyle::with_template(BAR_TEMPLATE)
            .expect("the template is valid")
            .progress_chars("=> ");
        Self(
            bar.with_style(look)
                .with_message(label.to_owned())
                .with_finish(ProgressFinish::AndClear),
        )
    }

    /// Shows that `done` of `total` steps are done.
    pub(crate) fn set(&self, done: usize, total: usize) {
        self.0.set_length(total as u64);
        self.0.set_position(done as u64);
    }

    /// Adds to the steps done.
    pub(crate) fn advance(&self, steps: usize) {
        self.0.inc(steps as u64);
    }
}

impl Stage for Bar {
    fn set(&self, done: usize, total: usize) {
        Self::set(self, done, total);
    }

    fn advance(&self, steps: usize) {
        Self::advance(self, steps);
    }
}

/// The console as the host of a task. An interrupt ends the program, so it cancels nothing.
pub(crate) struct Console;

impl Host for Console {
    fn remark(&self, kind: Remark, text: &str) {
        match kind {
            Remark::Note => note(text),
            _ => warn(text),
        }
    }

    fn stage(&self, label: &str) -> Box<dyn Stage> {
        Box::new(Bar::new(label))
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    const JSON: Style = Style {
        json: true,
        quiet: false,
    };

    fn report(lines: &[&str]) -> Report {
        Report::new(
            json!({ "rank": 3 }),
            lines.iter().map(|line| line.to_string()).collect(),
        )
    }

    fn written(report: &Report, style: Style) -> String {
        let mut bytes = Vec::new();
        write(report, &mut bytes, style).unwrap();
        String::from_utf8(bytes).unwrap()
    }

    /// An output on which every write fails.
    struct Failing(ErrorKind);

    impl Write for Failing {
        fn write(&mut self, _: &[u8]) -> std::io::Result<usize> {
            Err(self.0.into())
        }

        fn flush(&mut self) -> std::io::Result<()> {
            Ok(())
        }
    }

    #[test]
    fn a_report_is_its_lines_or_one_line_of_json() {
        let report = report(&["first", "second"]);
        assert_eq!(written(&report, Style::default()), "first\nsecond\n");
        assert_eq!(written(&report, JSON), "{\"rank\":3}\n");
    }

    #[test]
    fn a_report_without_lines_shows_only_as_json() {
        let report = report(&[]);
        assert_eq!(written(&report, Style::default()), "");
        assert_eq!(written(&report, JSON), "{\"rank\":3}\n");
    }

    #[test]
    fn a_closed_pipe_is_no_error_but_a_full_disk_is_a_fault() {
        let write_failing = |kind| write(&report(&[]), &mut Failing(kind), JSON);
        assert!(write_failing(ErrorKind::BrokenPipe).is_ok());
        let error = write_failing(ErrorKind::StorageFull).unwrap_err();
        assert!(error.is::<Fault>());
    }
}
