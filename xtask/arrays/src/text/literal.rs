//! Arrays in brackets, as programs print them and people type them.
//!
//! | Program | Writes |
//! |---|---|
//! | Python, JSON | `[[1, 2], [3, 4]]` |
//! | NumPy, PyTorch | `[[1. 2.] [3. 4.]]` with long rows wrapped; `array([[1., 2.]], dtype=float32)` |
//! | MATLAB, Octave | `A = [1 2; 3 4];`, or with a line for each row |
//! | Julia | `Float32[1.0 2.0f-5; 3.0 4.0]` |

use num_complex::Complex64;

use super::cell::parse_number;
use super::complex::{parse_complex, split_words};
use super::printed::{entries_left_out, is_ellipsis};
use crate::array::{Array, Element};
use crate::error::Error;
use crate::note::Note;
use crate::shape::checked_len;

/// NumPy's own limit on the number of axes.
const MAX_DEPTH: usize = 64;
/// How much of a word a message quotes, to stay on one line.
const QUOTED_CHARS: usize = 30;

/// The text from the first bracket on, if `text` is an array in brackets and not a table.
pub(super) fn find(text: &str) -> Option<&str> {
    let mut rest = text.trim_start();
    while rest.starts_with(['#', '%']) {
        rest = rest.split_once('\n')?.1.trim_start();
    }
    let (before, body) = rest.split_at(rest.find('[')?);
    let is_name = !before.trim().contains(['\n', ',', ';', '\t']);
    let inside = body.trim_start_matches(|c: char| c == '[' || c.is_whitespace());
    let first_word = inside
        .split([',', ';', ']'])
        .next()?
        .split_whitespace()
        .next()?;
    let starts_with_number = first_word.starts_with("array(") || parse_entry(first_word).is_some();

    let after = body.rsplit(']').next()?.trim().trim_end_matches(';');
    let is_closed = after.is_empty() || (after.starts_with([',', ')']) && after.ends_with(')'));
    let is_cut = body.matches('[').count() > body.matches(']').count();
    (is_name && starts_with_number && (is_closed || is_cut)).then_some(body)
}

pub(super) fn decode(body: &str, notes: &mut Vec<Note>) -> Result<Array, Error> {
    let mut values = Vec::new();
    let shape = match body[1..].split_once(']') {
        Some((inside, _)) if body.matches('[').count() == 1 => {
            read_rows(inside, &mut values, notes)?
        }
        _ => read_nested(body, &mut values)?,
    };
    checked_len(&shape)?;
    let real = values.iter().map(|value| value.re).collect();
    let is_complex = values.iter().any(|value| value.im != 0.0);
    let imaginary = is_complex.then(|| values.iter().map(|value| value.im).collect());
    Ok(Array::from_row_major(shape, real, imaginary, Element::F64))
}

/// Reads what is in a single pair of brackets, and returns its shape.
fn read_rows(
    inside: &str,
    values: &mut Vec<Complex64>,
    notes: &mut Vec<Note>,
) -> Result<Vec<usize>, Error> {
    let has_semicolons = inside.contains(';');
    if inside.contains(";;") {
        return Err(Error::unsupported(
            "Julia's brackets are read only with rows between single semicolons; save the array with npzwrite",
        ));
    }
    let mut lengths = Vec::new();
    let mut is_continued = false;
    for line in inside
        .split([';', '\n'])
        .map(str::trim)
        .filter(|line| !line.is_empty())
    {
        // MATLAB continues a row after three dots, and Python a list after a comma.
        let continued = line.strip_suffix("...").filter(|_| has_semicolons);
        let count = read_entries(continued.unwrap_or(line), values)?;
        match lengths.last_mut() {
            Some(length) if is_continued => *length += count,
            _ => lengths.push(count),
        }
        is_continued = continued.is_some() || (line.ends_with(',') && !has_semicolons);
    }

    let Some((&last, [first, ..])) = lengths.split_last() else {
        return Ok(vec![values.len()]);
    };
    if let Some(&other) = lengths.iter().find(|&length| length != first) {
        // NumPy wraps a vector into full lines and a shorter last one.
        let full_lines = lengths.iter().filter(|&length| length == first).count();
        if !has_semicolons && last < *first && full_lines == lengths.len() - 1 {
            notes.push(Note::WrappedVector);
            return Ok(vec![values.len()]);
        }
        return Err(ragged(*first, other));
    }
    if !has_semicolons {
        notes.push(Note::LinesAsRows);
    }
    Ok(vec![lengths.len(), last])
}

/// Reads lists of lists, and returns their shape. Several lists in a row are the rows of one.
fn read_nested(body: &str, values: &mut Vec<Complex64>) -> Result<Vec<usize>, Error> {
    // The items so far in each open list, and the length of the lists at each depth.
    let mut counts = vec![0];
    let mut shape: Vec<Option<usize>> = vec![None];
    let mut leaf_depth = None;
    let mut rest = body;
    let mut is_leaf = false;
    while let Some(at) = rest.find(['[', ']']) {
        let between = &rest[..at];
        let opens = rest[at..].starts_with('[');
        rest = &rest[at + 1..];
        let depth = counts.len() - 1;

        if is_leaf && !opens {
            counts[depth] = read_entries(between, values)?;
            if *leaf_depth.get_or_insert(depth) != depth {
                return Err(unevenly_nested());
            }
        } else {
            check_between_lists(between)?;
        }
        is_leaf = opens;

        if opens {
            if depth == MAX_DEPTH {
                return Err(unevenly_nested());
            }
            counts[depth] += 1;
            counts.push(0);
            shape.resize(shape.len().max(depth + 2), None);
        } else if depth == 0 {
            return Err(unevenly_nested());
        } else {
            let count = counts.remove(depth);
            let expected = *shape[depth].get_or_insert(count);
            if count != expected {
                return Err(ragged(expected, count));
            }
        }
    }
    let [lists] = counts[..] else {
        return Err(Error::cut_short("a bracket is never closed"));
    };
    shape[0] = (lists > 1).then_some(lists);
    Ok(shape.into_iter().flatten().collect())
}

/// Between lists there may be commas and words such as `array(`, but no entries.
fn check_between_lists(text: &str) -> Result<(), Error> {
    for word in text.split([',', ';']).flat_map(str::split_whitespace) {
        if is_ellipsis(word) {
            return Err(entries_left_out());
        }
        if word == "=" {
            return Err(Error::unsupported(
                "the file has several arrays; give each a file of its own, or save them as .mat",
            ));
        }
        if parse_entry(word).is_some() {
            return Err(unevenly_nested());
        }
    }
    Ok(())
}

/// Appends the entries in `text`, and returns their number.
fn read_entries(text: &str, values: &mut Vec<Complex64>) -> Result<usize, Error> {
    let start = values.len();
    if text.contains(';') {
        return Err(unevenly_nested());
    }
    for between_commas in text.split(',') {
        let mut follows_real = false;
        for word in split_words(between_commas) {
            let value = parse_entry(&word).ok_or_else(|| not_a_number(&word))?;
            // NumPy lines up the parts of complex numbers, as in `1.  +2.j`.
            let is_imaginary_part = word.starts_with(['+', '-']) && word.ends_with('j');
            match values.last_mut() {
                Some(last) if follows_real && is_imaginary_part && value.re == 0.0 => {
                    last.im = value.im
                }
                _ => values.push(value),
            }
            follows_real = !word.ends_with('j');
        }
    }
    Ok(values.len() - start)
}

fn parse_entry(word: &str) -> Option<Complex64> {
    // NumPy 2 shows an entry of a list as `np.float64(0.5)`.
    let word = match word
        .strip_prefix("np.")
        .and_then(|rest| rest.split_once('('))
    {
        Some((_, argument)) => argument.strip_suffix(')')?,
        None => word,
    };
    if ["null", "None", "missing"].contains(&word) {
        return Some(f64::NAN.into());
    }
    // Julia writes the exponent of a single with an f.
    let real = parse_number(word).or_else(|| word.replace('f', "e").parse().ok());
    real.map(Complex64::from).or_else(|| parse_complex(word))
}

fn not_a_number(word: &str) -> Error {
    if is_ellipsis(word) {
        return entries_left_out();
    }
    let quoted: String = word.chars().take(QUOTED_CHARS).collect();
    Error::malformed(format!("{quoted:?} in the brackets is not a number"))
}

fn ragged(expected: usize, found: usize) -> Error {
    Error::malformed(format!(
        "one row in the brackets has a length of {expected} and another of {found}; every row needs the same"
    ))
}

fn unevenly_nested() -> Error {
    Error::malformed("the brackets are nested unevenly; every row needs a pair of its own")
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(text: &str) -> Result<Array, Error> {
        decode(find(text).expect(text), &mut Vec::new())
    }

    #[test]
    fn each_language_has_its_way_to_write_a_matrix() {
        for text in [
            "% typed\nA = [1 2 3; 4 5 0.5];\n",
            "A=[1, 2, ...\n 3;\n 4, 5, .5]",
            "A = [\n 1 2 3\n 4 5 5e-1\n];",
            "[[1 2 3]; [4 5 0.5]]",
            "Float32[1.0 2.0 3.0; 4.0 5.0 5.0f-1]",
            "2-element Vector{Vector{Float64}}:\n [1.0, 2.0, 3.0]\n [4.0, 5.0, 0.5]",
            "tensor([[1., 2., 3.],\n [4., 5., 0.5]], device='cuda:0')",
            "[array([1, 2, 3]), array([4. , 5. , 0.5], dtype=float32)]",
            "np.array([[1, 2, 3,],\n [4, 5, 0.5,],])",
        ] {
            let array = read(text).unwrap();
            assert_eq!(array.shape(), [2, 3], "{text}");
            assert_eq!(array.real(), [1.0, 2.0, 3.0, 4.0, 5.0, 0.5], "{text}");
        }
    }

    #[test]
    fn the_shape_follows_the_brackets() {
        for (text, shape) in [
            ("[1 2 3]", &[3][..]),
            ("[1,\n2,\n3]", &[3]),
            ("[1 2\n3]", &[3]),
            ("[1; 2; 3]", &[3, 1]),
            ("[[1, 2, 3]]", &[1, 3]),
            ("[[[1], [2], [3]]]", &[1, 3, 1]),
        ] {
            assert_eq!(read(text).unwrap().shape(), shape, "{text}");
        }
    }

    #[test]
    fn spaces_may_part_a_complex_number() {
        let expected = [Complex64::new(1.0, 2.0), Complex64::new(0.0, -3.0)];
        for text in [
            "[1.  +2.j -0.  -3.j]",
            "[(1+2j), -3j]",
            "[1+2i -3i]",
            "ComplexF64[1.0 + 2.0im 0.0 - 3.0im]",
        ] {
            assert_eq!(read(text).unwrap().to_complex(), expected, "{text}");
        }
    }

    #[test]
    fn brackets_in_a_table_are_no_array() {
        for text in [
            "x[1],x[2]\n1,2",
            "[1] 0.5 2",
            "Run [3]\n1 2",
            "[,1]\n[1,] 2",
            "[mm]",
        ] {
            assert_eq!(find(text), None, "{text}");
        }
    }

    #[test]
    fn a_broken_array_is_refused_with_its_fault() {
        for (text, expected) in [
            ("[[1, 2], [3, 4]", "cut short"),
            ("[1 2; 3 4", "cut short"),
            ("[[1, 2], [3]]", "a length of 2 and another of 1"),
            ("[1 2; 3]", "a length of 2 and another of 1"),
            ("[[1, 2], 3]", "unevenly"),
            ("[[[1]], [2]]", "unevenly"),
            ("[1 2 ...\n 8 9]", "leaves entries out"),
            ("A = [1 2];\nB = [3 4];", "several arrays"),
            ("[1 pi]", "\"pi\""),
        ] {
            let error = read(text).unwrap_err();
            assert!(error.to_string().contains(expected), "{text}: {error}");
        }
    }
}
