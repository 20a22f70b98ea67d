//! Finding the arrays in an HDF5 file, and MATLAB's way of storing them there.
//!
//! MATLAB marks each variable with its class. A structure is a group. So is a sparse matrix, with
//! the datasets `jc`, `ir` and `data` of compressed columns.

use std::collections::HashSet;

use hdf5_reader::error::Error as Hdf5Error;
use hdf5_reader::group::Group;
use hdf5_reader::{Attribute, Dataset};
use num_complex::Complex64;

use super::{File, Numeric, octave};
use crate::array::Element;
use crate::error::Error;
use crate::numbers::Kind;
use crate::options::ReadOptions;
use crate::sparse::{SparseBuilder, SparseMatrix, damaged, expand_starts, index_below};
use crate::stored::Stored;

const CLASS: &str = "MATLAB_class";
const LOGICAL: &str = "logical";
/// Text is stored as integers too, so only the class tells numbers.
const NUMERIC_CLASSES: [&str; 11] = [
    "double", "single", LOGICAL, "int8", "int16", "int32", "int64", "uint8", "uint16", "uint32",
    "uint64",
];

/// An array whose values are not read yet.
pub(crate) struct Variable {
    pub(crate) name: String,
    pub(crate) content: Content,
}

pub(crate) enum Content {
    Dense(Box<Numeric>),
    Sparse {
        rows: usize,
        parts: Vec<(String, Numeric)>,
        element: Element,
    },
}

/// The arrays at the top of the file and in its groups.
pub(super) fn list(file: &File) -> Result<Vec<Variable>, Hdf5Error> {
    let separator = if file.is_matlab { '.' } else { '/' };
    let mut variables = Vec::new();
    let mut pending = vec![(String::new(), file.inner.root_group()?)];
    // Links may form a cycle.
    let mut visited = HashSet::new();
    while let Some((prefix, parent)) = pending.pop() {
        if !visited.insert(parent.address()) {
            continue;
        }
        let (groups, datasets) = parent.members()?;
        for dataset in datasets {
            let name = format!("{prefix}{}", dataset.name());
            variables.extend(dense(file, dataset).map(|content| Variable { name, content }));
        }
        for group in groups {
            let name = format!("{prefix}{}", group.name());
            // MATLAB keeps the contents of cells and objects in "#refs#" and "#subsystem#".
            let is_internal = file.is_matlab && name.starts_with('#');
            if let Some(content) = sparse(file, &group)? {
                variables.push(Variable { name, content });
            } else if octave::is_variable(&group) {
                if !octave::is_readable(&group)? {
                    continue;
                }
                if let Ok(fields) = group.group("value") {
                    pending.push((format!("{name}{separator}"), fields));
                } else if let Some(numeric) = Numeric::new(group.dataset("value")?, file.len) {
                    let content = Content::Dense(Box::new(numeric));
                    variables.push(Variable { name, content });
                }
            } else if !is_internal {
                pending.push((format!("{name}{separator}"), group));
            }
        }
    }
    variables.sort_by(|a, b| a.name.cmp(&b.name));
    Ok(variables)
}

pub(super) fn choose(
    mut variables: Vec<Variable>,
    is_matlab: bool,
    options: &ReadOptions,
) -> Result<Variable, Error> {
    let names: Vec<String> = variables.iter().map(|found| found.name.clone()).collect();
    // HDF5's tools show a path with a slash in front.
    let mut options = options.clone();
    options.variable = options
        .variable
        .map(|name| name.trim_start_matches('/').to_owned());
    let index = if is_matlab {
        options.choose_variable_or_field(&names)?
    } else {
        options.choose_variable(&names)?
    };
    Ok(variables.swap_remove(index))
}

fn text_of(attribute: Result<Attribute, Hdf5Error>) -> String {
    let text = attribute.and_then(|attribute| attribute.read_string());
    text.unwrap_or_default()
}

fn dense(file: &File, dataset: Dataset) -> Option<Content> {
    let class = text_of(dataset.attribute(CLASS));
    // An empty array is stored as its shape.
    let is_empty = dataset.attribute("MATLAB_empty").is_ok();
    if file.is_matlab && (is_empty || !NUMERIC_CLASSES.contains(&class.as_str())) {
        return None;
    }
    let mut numeric = Numeric::new(dataset, file.len)?;
    if class == LOGICAL {
        numeric.entry.number.kind = Kind::Bool;
    }
    Some(Content::Dense(Box::new(numeric)))
}

fn sparse(file: &File, group: &Group) -> Result<Option<Content>, Hdf5Error> {
    let Ok(rows) = group.attribute("MATLAB_sparse") else {
        return Ok(None);
    };
    let named = |dataset: Dataset| {
        let name = dataset.name().to_owned();
        Numeric::new(dataset, file.len).map(|numeric| (name, numeric))
    };
    let is_logical = text_of(group.attribute(CLASS)) == LOGICAL;
    Ok(Some(Content::Sparse {
        rows: rows.read_as_f64()? as usize,
        parts: group.datasets()?.into_iter().filter_map(named).collect(),
        element: if is_logical {
            Element::Bool
        } else {
            Element::F64
        },
    }))
}

impl Content {
    pub(crate) fn read(&self, is_matlab: bool) -> Result<Stored, Error> {
        match self {
            Self::Dense(numeric) => numeric.read(is_matlab).map(Stored::Dense),
            Self::Sparse {
                rows,
                parts,
                element,
            } => read_sparse(*rows, parts, *element).map(Stored::Sparse),
        }
    }
}

fn read_sparse(
    height: usize,
    parts: &[(String, Numeric)],
    element: Element,
) -> Result<SparseMatrix, Error> {
    // A matrix of zeros has neither rows nor values.
    let read = |wanted: &str| match parts.iter().find(|(name, _)| name == wanted) {
        Some((_, part)) if !part.shape.contains(&0) => part.read_parts(),
        _ => Ok((Vec::new(), None)),
    };
    let (starts, _) = read("jc")?;
    let (rows, _) = read("ir")?;
    let (real, imaginary) = read("data")?;
    let Some(width) = starts.len().checked_sub(1) else {
        return Err(damaged("it has no index pointers"));
    };
    let mut builder = SparseBuilder::new((height, width), imaginary.is_some(), element)?;
    let cols = expand_starts(&starts, rows.len().min(real.len()))?;
    for (entry, col) in cols.into_iter().enumerate() {
        let im = imaginary.as_ref().map_or(0.0, |parts| parts[entry]);
        let row = index_below(height, rows[entry])?;
        builder.add(row, col, Complex64::new(real[entry], im))?;
    }
    Ok(builder.finish())
}
