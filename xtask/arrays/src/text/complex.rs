//! The ways in which complex numbers are written.
//!
//! | Program | Writes |
//! |---|---|
//! | NumPy, pandas | `(1+2j)`, `2j`; old versions of `savetxt` also `(1+-2j)` |
//! | MATLAB, Octave, R | `1+2i`; on the screen `1 + 2i` |
//! | Julia | `1 + 2im`, `1.0f0 + 2.0f0im`, `1.0 + Inf*im` |

use std::borrow::Cow;

use num_complex::Complex64;

const IMAGINARY_UNITS: [&str; 4] = ["*im", "im", "i", "j"];
/// The letters after which a sign belongs to an exponent. Julia's single precision has the last.
const EXPONENT_MARKS: [char; 3] = ['e', 'E', 'f'];

/// A number that has an imaginary unit. Its parts may have decimal commas.
pub(super) fn parse_complex(text: &str) -> Option<Complex64> {
    let sum = without_unit(without_brackets(text))?;
    let Some(sign) = sign_between_parts(sum) else {
        // Without a digit, this would take words such as "nani".
        let has_digit = sum.contains(|c: char| c.is_ascii_digit());
        let imaginary = parse_part(sum).filter(|_| has_digit)?;
        return Some(Complex64::new(0.0, imaginary));
    };
    let real = parse_part(&sum[..sign])?;
    let after_sign = parse_part(&sum[sign + 1..])?;
    let is_minus = sum[sign..].starts_with('-');
    let imaginary = if is_minus { -after_sign } else { after_sign };
    Some(Complex64::new(real, imaginary))
}

fn without_brackets(text: &str) -> &str {
    let inside = text
        .strip_prefix('(')
        .and_then(|rest| rest.strip_suffix(')'));
    inside.unwrap_or(text).trim()
}

fn without_unit(text: &str) -> Option<&str> {
    IMAGINARY_UNITS
        .iter()
        .find_map(|unit| text.strip_suffix(unit))
}

/// The position of the first sign that belongs neither to the real part nor to its exponent.
fn sign_between_parts(sum: &str) -> Option<usize> {
    let mut signs = sum.match_indices(['+', '-']).map(|(position, _)| position);
    signs.find(|&position| {
        let before = &sum[..position];
        let ends_infinity = before.ends_with("nf");
        !before.is_empty() && (ends_infinity || !before.ends_with(EXPONENT_MARKS))
    })
}

fn parse_part(text: &str) -> Option<f64> {
    let text = text.trim();
    if let Ok(value) = text.parse() {
        return Some(value);
    }
    text.replace(',', ".").replace('f', "e").parse().ok()
}

/// The words of `line`, with a complex number such as `1 + 2im` as one word.
pub(super) fn split_words(line: &str) -> Vec<Cow<'_, str>> {
    let words: Vec<&str> = line.split_whitespace().collect();
    let mut joined = Vec::new();
    let mut rest = words.as_slice();
    while let Some((&word, after_word)) = rest.split_first() {
        rest = after_word;
        if let [sign @ ("+" | "-"), imaginary, after_number @ ..] = after_word {
            let number = format!("{word}{sign}{imaginary}");
            if parse_complex(number.trim_matches('"')).is_some() {
                joined.push(Cow::Owned(number));
                rest = after_number;
                continue;
            }
        }
        joined.push(Cow::Borrowed(word));
    }
    joined
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_notation_is_read() {
        for (text, re, im) in [
            ("1+2i", 1.0, 2.0),
            ("(-1.5e-03-2.5E+02j)", -0.0015, -250.0),
            ("(1+-2j)", 1.0, -2.0),
            ("1.+2.j", 1.0, 2.0),
            ("-2e-1j", 0.0, -0.2),
            ("-1 - 2im", -1.0, -2.0),
            ("1.5f-1 + 2.0f0im", 0.15, 2.0),
            ("Inf - Inf*im", f64::INFINITY, f64::NEG_INFINITY),
            ("(inf+1j)", f64::INFINITY, 1.0),
            ("1,5-0,25i", 1.5, -0.25),
        ] {
            assert_eq!(parse_complex(text), Some(Complex64::new(re, im)), "{text}");
        }
    }

    #[test]
    fn names_and_near_misses_are_not_numbers() {
        for text in [
            "i", "j", "im", "phi", "nani", "x1i", "1+2", "1+i2", "1+2+3i", "(1+2j", "(1,200)",
            "1 2i", "é+1i",
        ] {
            assert_eq!(parse_complex(text), None, "{text}");
        }
    }

    #[test]
    fn only_a_whole_complex_number_is_joined() {
        assert_eq!(
            split_words("1 + 2im  -3 - 4im 5 - 6 7 -8i"),
            ["1+2im", "-3-4im", "5", "-", "6", "7", "-8i"]
        );
    }
}
