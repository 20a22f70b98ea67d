//! What Octave's `save -hdf5` writes: a group for each variable, with its `type` and its `value`.

use hdf5_reader::error::Error as Hdf5Error;
use hdf5_reader::group::Group;

pub(super) fn is_variable(group: &Group) -> bool {
    group.attribute("OCTAVE_NEW_FORMAT").is_ok()
}

/// Whether the variable in `group` has a type that is read: a dense array, or one structure.
pub(super) fn is_readable(group: &Group) -> Result<bool, Hdf5Error> {
    let name = group.dataset("type")?.read_raw_bytes()?;
    let name = String::from_utf8_lossy(&name);
    let name = name.trim_end_matches('\0');
    let is_dense = name.ends_with("matrix") && !name.starts_with("sparse");
    Ok(is_dense || name.ends_with("scalar") || name == "scalar struct")
}
