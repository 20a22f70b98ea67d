//! What Octave's `save` writes by default, whatever the file is called.
//!
//! Each variable has the lines `# name:` and `# type:`, more such lines for its size, and its values.
//! A structure or a cell is followed by its members, as variables like any other.

use num_complex::Complex64;

use super::cell::parse_number;
use crate::array::{Array, Element};
use crate::error::Error;
use crate::memory::{reserved, zeros};
use crate::options::ReadOptions;
use crate::shape::{checked_len, saturating_len};
use crate::sparse::{SparseBuilder, index_below};
use crate::stored::{NamedArray, Stored};

const NAME: &str = "# name: ";
const TYPE: &str = "# type: ";
const STRUCTURE: &str = "scalar struct";
/// Allows for the rounding of a range's step, as in 0:0.1:0.3.
const RANGE_TOLERANCE: f64 = 1e-12;

pub(crate) fn is_octave(text: &str) -> bool {
    let mut comments = text.lines().take_while(|line| line.starts_with('#'));
    comments.any(|line| line.starts_with(NAME))
        && comments.next().is_some_and(|line| line.starts_with(TYPE))
}

pub(crate) fn decode(text: &str, options: &ReadOptions) -> Result<NamedArray, Error> {
    // Octave ends every variable with an empty line or more.
    if !text.ends_with('\n') {
        return Err(Error::cut_short("its last line has no end"));
    }
    let (names, variables): (Vec<String>, Vec<Variable<'_>>) =
        numeric_variables(text)?.into_iter().unzip();
    if let Some(last) = variables.last() {
        last.check_count()?;
    }
    let index = options.choose_variable_or_field(&names)?;
    Ok(NamedArray {
        name: names[index].clone(),
        array: variables[index].decode()?,
        is_beside_structures: options.variable.is_none() && names.len() > 1,
    })
}

/// A structure or a cell whose members are still to come.
struct Container {
    /// `None` if its members cannot be named, as in a cell.
    path: Option<String>,
    members_left: usize,
}

/// The arrays and their names, with the fields of structures.
fn numeric_variables(text: &str) -> Result<Vec<(String, Variable<'_>)>, Error> {
    let mut found = Vec::new();
    let mut open: Vec<Container> = Vec::new();
    for section in text.split(NAME).skip(1) {
        let (name, variable) = Variable::parse(section)?;
        let path = match open.last_mut() {
            None => Some(name.to_owned()),
            Some(container) => {
                container.members_left -= 1;
                container.path.as_ref().map(|path| format!("{path}.{name}"))
            }
        };
        if let Some(members_left) = variable.members() {
            let path = path.filter(|_| variable.kind == STRUCTURE);
            open.push(Container { path, members_left });
        } else if let Some(path) = path.filter(|_| variable.is_numeric()) {
            found.push((path, variable));
        }
        while open
            .pop_if(|container| container.members_left == 0)
            .is_some()
        {}
    }
    if !open.is_empty() {
        return Err(Error::cut_short("a structure or a cell lacks members"));
    }
    Ok(found)
}

struct Variable<'a> {
    /// Such as "float complex matrix".
    kind: &'a str,
    /// The lines after the type.
    body: &'a str,
}

impl<'a> Variable<'a> {
    /// The name and the variable in `section`, which starts with the name.
    fn parse(section: &'a str) -> Result<(&'a str, Self), Error> {
        let parts = section.split_once('\n').and_then(|(name, rest)| {
            let (kind, body) = rest.strip_prefix(TYPE)?.split_once('\n')?;
            let kind = kind.trim().trim_start_matches("global ");
            Some((name.trim(), Self { kind, body }))
        });
        parts.ok_or_else(|| Error::malformed("a variable has a name but no type"))
    }

    /// The value of a line such as `# rows: 5`.
    fn key(&self, key: &str) -> Option<&'a str> {
        // Sizes come first, apart from a structure's length, which follows the line of its shape.
        let mut first_lines = self.body.lines().take(4);
        first_lines.find_map(|line| {
            line.strip_prefix("# ")?
                .strip_prefix(key)?
                .strip_prefix(": ")
        })
    }

    fn size(&self, key: &str) -> Option<usize> {
        self.key(key)?.trim().parse().ok()
    }

    /// The words after the sizes.
    fn words(&self) -> impl Iterator<Item = &'a str> {
        let lines = self.body.lines().filter(|line| !line.starts_with('#'));
        lines.flat_map(str::split_whitespace)
    }

    fn has(&self, word: &str) -> bool {
        self.kind.split(' ').any(|own| own == word)
    }

    fn is_range(&self) -> bool {
        self.kind.ends_with("range")
    }

    fn is_numeric(&self) -> bool {
        let is_array = self.kind.ends_with("matrix") || self.kind.ends_with("scalar");
        let is_empty =
            self.kind == "null_matrix" || self.shape().is_some_and(|shape| shape.contains(&0));
        (is_array || self.kind == "bool" || self.is_range()) && !is_empty
    }

    /// The number of variables that belong to this one, if it is a container.
    fn members(&self) -> Option<usize> {
        match self.kind {
            "cell" => Some(saturating_len(&self.shape()?)),
            STRUCTURE | "struct" | "class" | "function handle" => self.size("length"),
            _ => None,
        }
    }

    fn shape(&self) -> Option<Vec<usize>> {
        if let Some(axes) = self.size("ndims") {
            return self
                .words()
                .take(axes)
                .map(|side| side.parse().ok())
                .collect();
        }
        if let Some(side) = self.size("size") {
            return Some(vec![side, side]);
        }
        if self.kind.ends_with("scalar") || self.kind == "bool" {
            return Some(vec![1, 1]);
        }
        Some(vec![self.size("rows")?, self.size("columns")?])
    }

    fn checked_shape(&self) -> Result<Vec<usize>, Error> {
        self.shape()
            .ok_or_else(|| Error::malformed(format!("a {} has no size", self.kind)))
    }

    fn values(&self) -> impl Iterator<Item = &'a str> {
        self.words().skip(self.size("ndims").unwrap_or(0))
    }

    /// The number of values, which must be what the sizes call for.
    fn check_count(&self) -> Result<usize, Error> {
        let expected = if self.is_range() {
            3
        } else if self.has("sparse") {
            self.size("nnz").unwrap_or(0).saturating_mul(3)
        } else if self.has("diagonal") || self.has("permutation") {
            self.checked_shape()?.into_iter().min().unwrap_or(0)
        } else {
            saturating_len(&self.checked_shape()?)
        };
        let found = self.values().count();
        let problem = format!(
            "a {} calls for {expected} numbers, and {found} are there",
            self.kind
        );
        match found.cmp(&expected) {
            std::cmp::Ordering::Less => Err(Error::cut_short(problem)),
            std::cmp::Ordering::Greater => Err(Error::malformed(problem)),
            std::cmp::Ordering::Equal => Ok(found),
        }
    }

    fn element(&self) -> Element {
        match self.kind.split(' ').find(|&word| word != "sparse") {
            Some("bool") => Element::Bool,
            Some("uint8") => Element::U8,
            Some("uint16") => Element::U16,
            Some("float") => Element::F32,
            _ => Element::F64,
        }
    }

    fn decode(&self) -> Result<Stored, Error> {
        let mut values = reserved(self.check_count()?)?;
        for word in self.values() {
            values.push(parse_value(word)?);
        }
        if self.is_range() {
            return expand_range(&values).map(Stored::Dense);
        }
        let shape = self.checked_shape()?;
        if ["sparse", "diagonal", "permutation"]
            .into_iter()
            .any(|word| self.has(word))
        {
            return self.sparse(&shape, &values);
        }

        let len = checked_len(&shape)?;
        let part = |of: fn(&Complex64) -> f64| {
            let mut parts = reserved(len)?;
            parts.extend(values.iter().map(of));
            Ok::<_, Error>(parts)
        };
        let real = part(|value| value.re)?;
        let imaginary = self
            .has("complex")
            .then(|| part(|value| value.im))
            .transpose()?;
        // With rows and columns there is a line for each row, and otherwise one for each value.
        let array = match self.key("ndims") {
            None => Array::from_row_major(shape, real, imaginary, self.element()),
            Some(_) => Array::from_column_major(shape, real, imaginary, self.element())?,
        };
        Ok(Stored::Dense(array))
    }

    fn sparse(&self, shape: &[usize], values: &[Complex64]) -> Result<Stored, Error> {
        let &[rows, cols] = shape else {
            return Err(Error::malformed(format!(
                "a {} must have two axes",
                self.kind
            )));
        };
        let mut builder = SparseBuilder::new((rows, cols), self.has("complex"), self.element())?;
        let index = |count, from_one: Complex64| index_below(count, from_one.re - 1.0);
        if self.has("sparse") {
            for &[row, col, value] in values.as_chunks().0 {
                builder.add(index(rows, row)?, index(cols, col)?, value)?;
            }
        } else if self.has("diagonal") {
            for (place, &value) in values.iter().enumerate() {
                builder.add(place, place, value)?;
            }
        } else {
            for (place, &value) in values.iter().enumerate() {
                let other = index(rows.min(cols), value)?;
                match self.key("orient") {
                    Some("c") => builder.add(other, place, Complex64::ONE)?,
                    _ => builder.add(place, other, Complex64::ONE)?,
                }
            }
        }
        Ok(Stored::Sparse(builder.finish()))
    }
}

/// A real number, or a complex one as `(1,2)`.
fn parse_value(word: &str) -> Result<Complex64, Error> {
    let pair = word
        .strip_prefix('(')
        .and_then(|rest| rest.strip_suffix(')')?.split_once(','));
    let (real, imaginary) = pair.unwrap_or((word, "0"));
    match (parse_number(real), parse_number(imaginary)) {
        (Some(re), Some(im)) => Ok(Complex64::new(re, im)),
        _ => Err(Error::malformed(format!("\"{word:.30}\" is not a number"))),
    }
}

/// A row from its first value, its limit and its step.
fn expand_range(values: &[Complex64]) -> Result<Array, Error> {
    let [base, limit, step] = [0, 1, 2].map(|index| values[index].re);
    let steps = (limit - base) / step * (1.0 + RANGE_TOLERANCE);
    let len = checked_len(&[(steps + 1.0) as usize])?;
    let mut row = zeros(len)?;
    for (index, value) in row.iter_mut().enumerate() {
        *value = base + step * index as f64;
    }
    Ok(Array::from_row_major(vec![1, len], row, None, Element::F64))
}
