//! MATLAB files of level 5, which versions 5 to 7 write, as MathWorks' "MAT-File Format" describes
//! them.
//!
//! After a header of 128 bytes comes one data element for each variable, perhaps compressed. Its
//! content is more elements: flags, shape, name, the indices of a sparse matrix, and the values.
//!
//! The `matfile` crate is not used: it drops sparse matrices, which sensing matrices often are,
//! and inflates every variable before any size can be checked.

mod elements;
mod structure;
#[cfg(test)]
mod tests;
mod variable;

use self::elements::Elements;
use self::variable::Variable;
use crate::error::Error;
use crate::numbers::ByteOrder;
use crate::options::ReadOptions;
use crate::stored::NamedArray;

const HEADER_BYTES: usize = 128;
/// The header ends with the version and the letters "MI", each as a 16-bit number.
const SIGNATURE_START: usize = 124;

/// The format keeps a variable below 2 GiB.
const MAX_STRUCTURE_BYTES: u64 = 1 << 31;

enum Version {
    Level5(ByteOrder),
    /// Version 7.3 is an HDF5 file behind the same header.
    Hdf5,
}

fn version(bytes: &[u8]) -> Option<Version> {
    match bytes.get(SIGNATURE_START..HEADER_BYTES)? {
        b"\x00\x01IM" => Some(Version::Level5(ByteOrder::Little)),
        b"\x01\x00MI" => Some(Version::Level5(ByteOrder::Big)),
        b"\x00\x02IM" | b"\x02\x00MI" => Some(Version::Hdf5),
        _ => None,
    }
}

pub(crate) fn has_header(bytes: &[u8]) -> bool {
    version(bytes).is_some()
}

pub(crate) fn is_version_7_3(bytes: &[u8]) -> bool {
    matches!(version(bytes), Some(Version::Hdf5))
}

/// The header starts with text, so that a part of it could pass for a table.
pub(crate) fn refuse_cut_header(bytes: &[u8]) -> Result<(), Error> {
    let is_header = bytes.starts_with(b"MATLAB ") && !bytes.contains(&b'\n');
    if is_header && bytes.len() < HEADER_BYTES {
        return Err(elements::damaged());
    }
    Ok(())
}

pub(crate) fn decode(bytes: &[u8], options: &ReadOptions) -> Result<NamedArray, Error> {
    let Some(Version::Level5(order)) = version(bytes) else {
        return Err(Error::UnknownFormat);
    };
    let mut variables = Vec::new();
    let mut structures = Vec::new();
    for element in Elements::new(&bytes[HEADER_BYTES..], order).all()? {
        if let Some(variable) = Variable::preview(element, None)? {
            variables.push(variable);
        } else if let Some(name) = structure::name(element)? {
            structures.push((name, element));
        }
    }
    let is_unasked = options.variable.is_none();
    match options.choose_variable(&names(&variables)) {
        Ok(index) => return named(&variables[index], is_unasked && !structures.is_empty()),
        Err(several @ Error::SeveralVariables { .. }) => return Err(several),
        Err(_) => {}
    }

    // A structure is inflated only now, since it may be large and is seldom wanted.
    let mut contents = Vec::new();
    for (name, element) in structures {
        contents.push((name, element.content(MAX_STRUCTURE_BYTES)?));
    }
    for (name, content) in &contents {
        structure::add_fields(name, Elements::new(content, order), &mut variables)?;
    }
    named(
        &variables[options.choose_variable(&names(&variables))?],
        false,
    )
}

fn names(variables: &[Variable<'_>]) -> Vec<String> {
    let names = variables.iter().map(Variable::name);
    names.map(str::to_owned).collect()
}

fn named(variable: &Variable<'_>, is_beside_structures: bool) -> Result<NamedArray, Error> {
    Ok(NamedArray {
        name: variable.name().to_owned(),
        array: variable.decode()?,
        is_beside_structures,
    })
}
