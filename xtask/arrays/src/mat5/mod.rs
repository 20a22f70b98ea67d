//! MATLAB files of level 5, which versions 5 to 7 write, as MathWorks' "MAT-File Format" describes
//! them.
//!
//! After a header of 128 bytes comes one data element for each variable, perhaps compressed. Its
//! content is more elements: flags, shape, name, the indices of a sparse matrix, and the values.
//!
//! The `matfile` crate is not used: it drops sparse matrices, which sensing matrices often are,
//! and inflates every variable before any size can be checked.

mod elements;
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

pub(crate) fn decode(bytes: &[u8], options: &ReadOptions) -> Result<NamedArray, Error> {
    let Some(Version::Level5(order)) = version(bytes) else {
        return Err(Error::UnknownFormat);
    };
    let mut elements = Elements::new(&bytes[HEADER_BYTES..], order);
    let mut variables = Vec::new();
    while elements.has_next() {
        if let Some(variable) = Variable::preview(elements.next()?)? {
            variables.push(variable);
        }
    }
    let names: Vec<String> = variables
        .iter()
        .map(|variable| variable.name().to_owned())
        .collect();
    let chosen = &variables[options.choose_variable(&names)?];
    Ok(NamedArray {
        name: chosen.name().to_owned(),
        array: chosen.decode()?,
    })
}
