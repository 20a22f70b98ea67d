//! What a fastMRI file holds beside its k-space: a mask, and an MRD header.

use super::header::Header;
use super::layout::ScanLayout;
use crate::error::Error;
use crate::hdf5;
use crate::note::{Note, shown};

pub(super) const KSPACE: &str = "kspace";
const MASK: &str = "mask";
const HEADER: &str = "ismrmrd_header";

/// Takes the image's size and the voxel size from the header, if there is one.
pub(super) fn apply_header(
    file: &hdf5::File,
    layout: &mut ScanLayout,
    notes: &mut Vec<Note>,
) -> Result<(), Error> {
    let Some(text) = file.text(HEADER)? else {
        return Ok(());
    };
    // The k-space is of use without its header.
    let Ok(header) = Header::parse(&text) else {
        notes.push(Note::HeaderIgnored);
        return Ok(());
    };
    let encoding = header.encoding(0)?;
    encoding.check_supported()?;
    if layout.readout.is_some() {
        return Ok(());
    }

    // The header's x is the readout, which fastMRI stores as the rows.
    let readout = encoding.encoded.matrix[0];
    let is_transposed = readout == layout.width && readout != layout.height;
    let (rows, cols) = if is_transposed { (1, 0) } else { (0, 1) };
    let image = &encoding.image;
    layout.image_size = (
        image.matrix[rows].min(layout.height),
        image.matrix[cols].min(layout.width),
    );
    layout.voxel_size = image.field_of_view.map(|field| {
        let side = |axis: usize, len: usize| field[axis] / image.matrix[axis].min(len) as f64;
        [
            side(rows, layout.height),
            side(cols, layout.width),
            field[2],
        ]
    });
    Ok(())
}

/// The mask over the whole plane. fastMRI stores one entry for each column.
pub(super) fn read_mask(
    file: &hdf5::File,
    layout: &ScanLayout,
) -> Result<Option<Vec<bool>>, Error> {
    let variables = file.variables()?;
    let Some(variable) = variables.iter().find(|variable| variable.name == MASK) else {
        return Ok(None);
    };
    let mask = variable.content.read(false)?.into_array()?;
    let (height, width) = (layout.height, layout.width);
    let is_column = matches!(mask.shape(), [.., rows, 1] if *rows == height);
    let (row_step, col_step) = match mask.squeezed_shape()[..] {
        [len] if len == width && !is_column => (0, 1),
        [len] if len == height => (1, 0),
        [rows, cols] if (rows, cols) == (height, width) => (width, 1),
        _ => {
            return Err(Error::malformed(format!(
                "its mask is {}, but its k-space is {height}×{width}",
                shown(mask.shape())
            )));
        }
    };
    let is_sampled = |point| {
        let place = point / width * row_step + point % width * col_step;
        mask.real()[place] != 0.0
    };
    Ok(Some((0..height * width).map(is_sampled).collect()))
}
