//! Text that ends in the middle of a number.
//!
//! Text states no length, so a cut shows only if the last row is too short, or like this.

use crate::error::Error;

/// The numbers at the ends of this many earlier lines are compared with the last.
const COMPARED_LINES: usize = 20;
const MIN_COMPARED_LINES: usize = 3;
/// Shorter numbers may have one length by chance.
const MIN_FIXED_WIDTH: usize = 8;

/// Refuses a last line with no line break, if its last number is shorter than the fixed width that
/// the lines before it have. `1.25e-05` cut to `1.25` would be no small error.
pub(crate) fn check_last_number(text: &str) -> Result<(), Error> {
    let last_field = |line| {
        str::rsplit(line, [' ', '\t', ',', ';'])
            .next()
            .unwrap_or_default()
    };
    let width = |field: &str| field.trim_start_matches(['-', '+']).len();
    let is_number = |field: &str| field.parse::<f64>().is_ok();

    let mut fields = text.rsplit('\n').map(last_field);
    let last = fields.next().unwrap_or_default();
    let earlier: Vec<&str> = fields
        .take(COMPARED_LINES)
        .take_while(|f| is_number(f))
        .collect();
    if !is_number(last) || earlier.len() < MIN_COMPARED_LINES {
        return Ok(());
    }
    let fixed = width(earlier[0]);
    // Where a program drops trailing zeros, the last number may be short and whole.
    let is_padded = |field: &&str| field.contains(['e', 'E']) || field.ends_with('0');
    let is_fixed =
        earlier.iter().all(|field| width(field) == fixed) && earlier.iter().any(is_padded);
    if is_fixed && fixed >= MIN_FIXED_WIDTH && width(last) < fixed {
        return Err(Error::cut_short(format_args!(
            "it ends with {last}, where the line before has {}; if that is right, end it with a line break",
            earlier[0]
        )));
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_short_last_number_is_refused_only_after_numbers_of_fixed_width() {
        let fixed = "1,1.2500e-05\n2,-3.0000e+00\n3,4.5000e+01\n4,";
        assert!(check_last_number(&format!("{fixed}1.25")).is_err());
        assert!(check_last_number(&format!("{fixed}1.2500e-0")).is_err());
        for whole in ["1.25\n", "-1.2500e-05"] {
            assert!(check_last_number(&format!("{fixed}{whole}")).is_ok());
        }
        assert!(check_last_number("0.123457\n0.234568\n0.345679\n0.5").is_ok());
    }
}
