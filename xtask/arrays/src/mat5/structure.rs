//! The numeric fields of a structure, such as `Problem.A` in the SuiteSparse collection.
//!
//! After its flags, shape and name, a structure has the length of a field's name, all those names
//! padded to that length, and then a nameless variable for each field.

use super::elements::{DataElement, Elements, damaged};
use super::variable::{PREVIEW_BYTES, Variable};
use crate::error::Error;

/// What the format calls mxSTRUCT_CLASS.
const STRUCTURE_CLASS: u8 = 2;
/// Deeper structures are not searched, so that no file can exhaust the stack.
const MAX_DEPTH: usize = 16;

/// The name of the variable in `element`, if that is one structure, and not an array of them.
pub(super) fn name(element: DataElement<'_>) -> Result<Option<String>, Error> {
    if !element.is_variable() {
        return Ok(None);
    }
    let start = element.content(PREVIEW_BYTES)?;
    read_header(&mut Elements::new(&start, element.order))
}

fn read_header(body: &mut Elements<'_>) -> Result<Option<String>, Error> {
    let flags = body.next()?.first_word()?;
    if (flags & 0xff) as u8 != STRUCTURE_CLASS {
        return Ok(None);
    }
    let is_single = body.next()?.all_numbers()?.iter().all(|&side| side == 1.0);
    let name = String::from_utf8_lossy(body.next()?.data).into_owned();
    Ok(is_single.then_some(name))
}

/// Adds the numeric fields in the `body` of the structure `path`, and those of structures within it.
pub(super) fn add_fields<'a>(
    path: &str,
    mut body: Elements<'a>,
    variables: &mut Vec<Variable<'a>>,
) -> Result<(), Error> {
    read_header(&mut body)?;
    let name_len = body.next()?.first_word()? as usize;
    let padded_names = body.next()?.data;
    if name_len == 0 {
        return if padded_names.is_empty() {
            Ok(())
        } else {
            Err(damaged())
        };
    }
    for padded in padded_names.chunks(name_len) {
        let own_name = padded.split(|&byte| byte == 0).next().unwrap_or_default();
        let field_path = format!("{path}.{}", String::from_utf8_lossy(own_name));
        let field = body.next()?;
        if let Some(variable) = Variable::preview(field, Some(&field_path))? {
            variables.push(variable);
        } else if name(field)?.is_some() && path.matches('.').count() < MAX_DEPTH {
            add_fields(
                &field_path,
                Elements::new(field.data, field.order),
                variables,
            )?;
        }
    }
    Ok(())
}
