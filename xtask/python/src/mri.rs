//! The `mri` tasks.

use faer::c64;
use imaging::Image;
use mstar_tasks::memory::Need;
use mstar_tasks::mri::calibrate::Calibration;
use mstar_tasks::mri::reconstruct::Reconstruction;
use mstar_tasks::mri::{self, CriterionInputs, KspaceInputs, MaskInput, MaskStack};
use mstar_tasks::parse::settings;
use mstar_tasks::{Error, Host, Named};
use pyo3::prelude::*;

use crate::arrays::{ArrayRef, NamedArray, array_of, borrowed};
use crate::call::Call;
use crate::images::ImageArgument;
use crate::report::{Answer, answer};
use crate::scans::{ScanArgument, ScanRef};

#[pyfunction]
pub(crate) fn mri_calibrate<'py>(
    call: Call<'py>,
    kspace: ScanArgument<'py>,
    mask: Option<NamedArray<'py>>,
    slice: Option<usize>,
) -> PyResult<Answer<'py>> {
    let kspace = kspace.borrow()?;
    let mask = borrowed(&mask)?;
    let (report, shape, maps) = call.run(|host| {
        let settings = settings(&call.words)?;
        let inputs = kspace_inputs(&kspace, mask, slice, &**host)?;
        let calibration = Calibration::new(inputs, &settings, &**host)?;
        let shape = calibration.shape();
        let mut maps = room_for(&shape)?;
        let report = calibration.run(|values| append(&mut maps, &values))?;
        Ok((report, shape, maps))
    })?;
    answer(call.py(), &report, Some(array_of(call.py(), &shape, maps)?))
}

#[pyfunction]
pub(crate) fn mri_reconstruct<'py>(
    call: Call<'py>,
    kspace: ScanArgument<'py>,
    mask: Option<NamedArray<'py>>,
    maps: Option<ScanArgument<'py>>,
    slice: Option<usize>,
) -> PyResult<Answer<'py>> {
    let kspace = kspace.borrow()?;
    let mask = borrowed(&mask)?;
    let maps = maps.as_ref().map(ScanArgument::borrow).transpose()?;
    let (report, shape, is_real, images) = call.run(|host| {
        let settings = settings(&call.words)?;
        let mut inputs =
            mri::reconstruct::Inputs::new(kspace_inputs(&kspace, mask, slice, &**host)?);
        if let Some(maps) = &maps {
            inputs.maps = Some(maps.maps(Some(inputs.kspace.scan.layout()), &**host)?);
        }
        let reconstruction = Reconstruction::new(inputs, &settings, &**host)?;
        let shape = reconstruction.shape();
        let mut images = room_for(&shape)?;
        let report = reconstruction.run(|image| append(&mut images, &image))?;
        Ok((report, shape, reconstruction.is_real(), images))
    })?;
    let py = call.py();
    let images = if is_real {
        array_of(
            py,
            &shape,
            images.into_iter().map(|value| value.re).collect(),
        )?
    } else {
        array_of(py, &shape, images)?
    };
    answer(py, &report, Some(images))
}

#[pyfunction]
pub(crate) fn mri_simulate<'py>(
    call: Call<'py>,
    image: NamedArray<'py>,
    mask: Option<NamedArray<'py>>,
    maps: Option<ScanArgument<'py>>,
) -> PyResult<Answer<'py>> {
    let image = image.borrow()?;
    let mask = borrowed(&mask)?;
    let maps = maps.as_ref().map(ScanArgument::borrow).transpose()?;
    let outcome = call.run(|host| {
        let settings = settings(&call.words)?;
        let mut inputs = mri::simulate::Inputs::new(Named::new(image.name, image.to_array()?));
        inputs.mask = mask.map(mask_input).transpose()?;
        inputs.maps = maps.map(|maps| maps.maps(None, &**host)).transpose()?;
        mri::simulate::run(inputs, &settings, call.seed, &**host)
    })?;
    let kspace = array_of(call.py(), &outcome.shape, outcome.kspace)?;
    answer(call.py(), &outcome.report, Some(kspace))
}

#[pyfunction]
pub(crate) fn mri_score<'py>(
    call: Call<'py>,
    masks: Vec<NamedArray<'py>>,
    criterion: CriterionArgument<'py>,
) -> PyResult<Answer<'py>> {
    let masks = masks
        .iter()
        .map(NamedArray::borrow)
        .collect::<PyResult<Vec<_>>>()?;
    let criterion = criterion.borrow()?;
    let report = call.run(|host| {
        let settings = settings(&call.words)?;
        let masks = masks
            .into_iter()
            .map(mask_input)
            .collect::<Result<Vec<_>, _>>()?;
        mri::score::run(
            &masks,
            criterion.open(&**host)?,
            &settings,
            call.seed,
            &**host,
        )
    })?;
    answer(call.py(), &report, None)
}

#[pyfunction]
pub(crate) fn mri_design<'py>(
    call: Call<'py>,
    candidates: Option<NamedArray<'py>>,
    criterion: CriterionArgument<'py>,
) -> PyResult<Answer<'py>> {
    let candidates = borrowed(&candidates)?;
    let criterion = criterion.borrow()?;
    let outcome = call.run(|host| {
        let settings = settings(&call.words)?;
        let mut inputs = mri::design::Inputs::default();
        inputs.criterion = criterion.open(&**host)?;
        if let Some(stack) = candidates {
            let stack = Named::new(stack.name, stack.to_array()?);
            inputs.candidates = Some(MaskStack::new(stack, false));
        }
        mri::design::run(inputs, &settings, call.seed, &**host)
    })?;
    let grid = outcome.mask.grid();
    let shape = [grid.height(), grid.width()];
    let mask = array_of(call.py(), &shape, outcome.mask.sampled().to_vec())?;
    answer(call.py(), &outcome.report, Some(mask))
}

/// The arguments that define the M* of a mask.
#[derive(FromPyObject)]
pub(crate) struct CriterionArgument<'py> {
    calibration: Vec<ScanArgument<'py>>,
    maps: Vec<ScanArgument<'py>>,
    slice: Option<usize>,
    references: Vec<ImageArgument<'py>>,
}

struct CriterionRef<'a> {
    calibration: Vec<ScanRef<'a>>,
    maps: Vec<ScanRef<'a>>,
    slice: Option<usize>,
    references: Vec<Named<Image>>,
}

impl CriterionArgument<'_> {
    fn borrow(&self) -> PyResult<CriterionRef<'_>> {
        Ok(CriterionRef {
            calibration: self
                .calibration
                .iter()
                .map(ScanArgument::borrow)
                .collect::<PyResult<_>>()?,
            maps: self
                .maps
                .iter()
                .map(ScanArgument::borrow)
                .collect::<PyResult<_>>()?,
            slice: self.slice,
            references: self
                .references
                .iter()
                .map(ImageArgument::to_image)
                .collect::<PyResult<_>>()?,
        })
    }
}

impl CriterionRef<'_> {
    fn open(self, host: &dyn Host) -> Result<CriterionInputs, Error> {
        let mut inputs = CriterionInputs::default();
        for scan in &self.calibration {
            inputs.calibration.push(scan.kspace(host)?);
        }
        for maps in &self.maps {
            inputs.maps.push(maps.maps(None, host)?);
        }
        inputs.slice = self.slice;
        inputs.references = self.references;
        Ok(inputs)
    }
}

fn kspace_inputs(
    kspace: &ScanRef,
    mask: Option<ArrayRef>,
    slice: Option<usize>,
    host: &dyn Host,
) -> Result<KspaceInputs, Error> {
    let mut inputs = KspaceInputs::new(kspace.kspace(host)?);
    inputs.mask = mask.map(mask_input).transpose()?;
    inputs.slice = slice;
    Ok(inputs)
}

fn mask_input(mask: ArrayRef) -> Result<MaskInput, Error> {
    MaskInput::new(mask.name, &mask.to_array()?)
}

/// An empty list that can take a complex array of this shape.
fn room_for(shape: &[usize]) -> Result<Vec<c64>, Error> {
    (Need::doubles(shape) * 2).require("the result", "pick one slice with --slice")?;
    Ok(Vec::with_capacity(shape.iter().product()))
}

fn append(all: &mut Vec<c64>, values: &[c64]) -> Result<(), Error> {
    all.extend_from_slice(values);
    Ok(())
}
