//! `inpaint`, `compare` and `learn`.

use imaging::{Image, Samples};
use mstar_tasks as tasks;
use mstar_tasks::learn::Training;
use mstar_tasks::memory::Need;
use mstar_tasks::parse::settings;
use mstar_tasks::{Error, Named};
use numpy::{PyReadonlyArray3, PyUntypedArrayMethods};
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;

use crate::arrays::{ArrayRef, NamedArray, array_of, array_of_matrix, borrowed};
use crate::call::Call;
use crate::errors::exception;
use crate::report::{Answer, answer};

/// How [`Samples::Bit`] stores white.
const BIT_WHITE: u8 = 255;

/// An array of height, width and channels in C's order, and what messages call it.
#[derive(FromPyObject)]
pub(crate) struct ImageArgument<'py>(String, Pixels<'py>);

#[derive(FromPyObject)]
enum Pixels<'py> {
    U8(PyReadonlyArray3<'py, u8>),
    F64(PyReadonlyArray3<'py, f64>),
    F32(PyReadonlyArray3<'py, f32>),
    U16(PyReadonlyArray3<'py, u16>),
    Bit(PyReadonlyArray3<'py, bool>),
}

impl ImageArgument<'_> {
    pub(crate) fn to_image(&self) -> PyResult<Named<Image>> {
        let name = &self.0;
        let (shape, samples) = match &self.1 {
            Pixels::U8(array) => (array.shape(), Samples::U8(copy(array, name)?)),
            Pixels::U16(array) => (array.shape(), Samples::U16(copy(array, name)?)),
            Pixels::F32(array) => (array.shape(), Samples::F32(copy(array, name)?)),
            Pixels::F64(array) => (array.shape(), Samples::F64(copy(array, name)?)),
            Pixels::Bit(array) => {
                let levels = copy(array, name)?
                    .into_iter()
                    .map(|on| BIT_WHITE * u8::from(on));
                (array.shape(), Samples::Bit(levels.collect()))
            }
        };
        let image = Image::new(shape[0], shape[1], shape[2], samples);
        Ok(Named::new(
            name,
            image.map_err(|error| exception(&error.into()))?,
        ))
    }
}

fn copy<T: numpy::Element + Copy>(array: &PyReadonlyArray3<T>, name: &str) -> PyResult<Vec<T>> {
    let values = array.as_slice()?;
    let need = Need::bytes(&[size_of_val(values)]);
    let outcome = need.require(format_args!("a copy of {name}"), "crop or shrink it");
    outcome.map_err(|error| exception(&error))?;
    Ok(values.to_vec())
}

fn array_of_image<'py>(py: Python<'py>, image: &Image) -> PyResult<Bound<'py, PyAny>> {
    let (height, width) = image.size();
    let shape = [height, width, image.channels()];
    match image.samples() {
        Samples::Bit(levels) => {
            array_of(py, &shape, levels.iter().map(|&level| level > 0).collect())
        }
        Samples::U8(values) => array_of(py, &shape, values.clone()),
        Samples::U16(values) => array_of(py, &shape, values.clone()),
        Samples::F32(values) => array_of(py, &shape, values.clone()),
        Samples::F64(values) => array_of(py, &shape, values.clone()),
        _ => Err(PyTypeError::new_err(
            "NumPy has no type for the image's samples",
        )),
    }
}

#[pyfunction]
pub(crate) fn inpaint<'py>(
    call: Call<'py>,
    image: ImageArgument<'py>,
    mask: Option<ImageArgument<'py>>,
    dictionary: Option<NamedArray<'py>>,
) -> PyResult<Answer<'py>> {
    let image = image.to_image()?;
    let storing = Need::bytes(&[image.value().bytes()]);
    let mut inputs = tasks::inpaint::Inputs::new(image);
    inputs.mask = mask.as_ref().map(ImageArgument::to_image).transpose()?;
    inputs.dictionary = borrowed(&dictionary)?.map(ArrayRef::dense);
    inputs.storing = storing;
    let outcome =
        call.run(|host| tasks::inpaint::run(inputs, &settings(&call.words)?, call.seed, &**host))?;
    let filled = array_of_image(call.py(), &outcome.image)?;
    answer(call.py(), &outcome.report, Some(filled))
}

#[pyfunction]
pub(crate) fn compare<'py>(
    call: Call<'py>,
    reference: ImageArgument<'py>,
    image: ImageArgument<'py>,
) -> PyResult<Answer<'py>> {
    let reference = reference.to_image()?;
    let image = image.to_image()?;
    let outcome =
        call.run(|host| tasks::compare::run(&reference, &image, &settings(&call.words)?, &**host))?;
    let (keys, text, array) = answer(call.py(), &outcome.report, None)?;
    // JSON has no infinity, but Python has.
    keys.set_item("psnr", outcome.comparison.psnr)?;
    Ok((keys, text, array))
}

#[pyfunction]
pub(crate) fn learn_from_signals<'py>(
    call: Call<'py>,
    signals: NamedArray<'py>,
    start: Option<NamedArray<'py>>,
) -> PyResult<Answer<'py>> {
    let signals = signals.borrow()?.dense();
    let start = borrowed(&start)?.map(ArrayRef::dense);
    let outcome = call.run(|host| {
        let settings = settings(&call.words)?;
        Training::on_signals(signals, start, &settings, call.seed, &**host)?.run()
    })?;
    learned(call.py(), &outcome)
}

#[pyfunction]
pub(crate) fn learn_from_images<'py>(
    call: Call<'py>,
    images: Vec<ImageArgument<'py>>,
    mask: Option<ImageArgument<'py>>,
    start: Option<NamedArray<'py>>,
) -> PyResult<Answer<'py>> {
    let images = images.iter().map(ImageArgument::to_image);
    let images = images.collect::<PyResult<Vec<_>>>()?;
    let mask = mask.as_ref().map(ImageArgument::to_image).transpose()?;
    let start = borrowed(&start)?.map(ArrayRef::dense);
    let outcome = call.run(|host| {
        let settings = settings(&call.words)?;
        let source = (images.len(), |index: usize| {
            Ok::<_, Error>(images[index].clone())
        });
        Training::on_images(source, mask.as_ref(), start, &settings, call.seed, &**host)?.run()
    })?;
    learned(call.py(), &outcome)
}

fn learned<'py>(py: Python<'py>, outcome: &tasks::learn::Outcome) -> PyResult<Answer<'py>> {
    answer(
        py,
        &outcome.report,
        Some(array_of_matrix(py, &outcome.dictionary)),
    )
}
