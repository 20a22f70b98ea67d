//! The slices of a scan, or of a file of maps, that stand for it in a design.

use mri_sampling::{CoilArray, Error, Grid, Scan};
use mstar_arrays::ScanLayout;

use super::centres::{read_centres, region_size};
use super::kspace::Kspace;
use super::maps::MapFile;
use super::origin::{Origin, doubt_of_centre};
use super::plane::energy;
use super::selection::{Place, Selection};
use crate::error::{About, Result, refuse, require};
use crate::host::Host;
use crate::report::counted;

/// A slice with at most this share of the strongest one's energy is blank. Slices beyond the object
/// hold noise, not zeros, while one across a tenth of the object has ten times as much.
const BLANK_SHARE: f64 = 0.01;

/// Calibrates some slices of `kspace`, for masks on `grid`.
pub(super) fn slices_of_scan(
    kspace: &Kspace,
    grid: Grid,
    host: &dyn Host,
) -> Result<Vec<CoilArray>> {
    let selection = select(&kspace.name, kspace.layout(), kspace.slice, host)?;
    let places: Vec<Place> = selection.places().collect();
    let region = region_size(kspace.grid)?;
    let centres = read_centres(kspace, &selection, host)?;
    let energies: Vec<f64> = centres.iter().map(|centre| energy(centre)).collect();
    let chosen = representatives(&kspace.name, &energies, host);
    require!(
        !chosen.is_empty(),
        "{} is all zeros in its central {region}{}; give a scan whose centre is sampled, \
         or its --origin if that lies elsewhere",
        kspace.name,
        in_picked_slice(kspace.slice)
    );
    if kspace.origin == Origin::Centre
        && let Some(doubt) = doubt_of_centre(&centres[chosen[chosen.len() / 2]], region)
    {
        host.warn(format_args!("{} {doubt}", kspace.name));
    }

    let noise_scan = kspace.noise_scan(host)?;
    let mut slices = Vec::new();
    for index in chosen {
        host.stop_if_cancelled()?;
        let name = kspace.name_of(places[index].image);
        let centre = &centres[index];
        let scan = Scan::new(centre, &Scan::nonzero_points(region, centre)?)?;
        match CoilArray::calibrated(&scan, grid, noise_scan.as_ref()) {
            Ok(slice) => slices.push(slice),
            Err(error @ Error::Calibration { .. }) => refuse!(
                "{name}: {error}; give a scan with a full centre, or use --maps FILE or --coils N"
            ),
            Err(error @ Error::Setting { .. }) => {
                host.note(format_args!("{name}: a slice is left out, since {error}"));
            }
            Err(error) => return Err(error).about(name),
        }
    }
    require!(
        !slices.is_empty(),
        "the central {region} of {} shows no object; give another scan or --slice, or use --coils N",
        kspace.name
    );
    Ok(slices)
}

pub(super) fn slices_of_maps(file: &MapFile, host: &dyn Host) -> Result<Vec<CoilArray>> {
    let name = &file.name;
    let places: Vec<Place> = select(name, file.layout(), file.slice, host)?
        .places()
        .collect();
    let energies = places.iter().map(|&place| file.energy_at(place));
    let chosen = representatives(name, &energies.collect::<Result<Vec<_>>>()?, host);
    require!(
        !chosen.is_empty(),
        "the maps in {name} are all zeros{}, so there is no object; give others, or use --coils N",
        in_picked_slice(file.slice)
    );
    let slice = |index: usize| CoilArray::from_maps(&file.at(places[index])?).about(name);
    chosen.into_iter().map(slice).collect()
}

/// The slice of `--slice`, or else all. Coils are the same in every frame.
fn select(
    name: &str,
    layout: &ScanLayout,
    slice: Option<usize>,
    host: &dyn Host,
) -> Result<Selection> {
    if layout.frames > 1 {
        host.note(format_args!(
            "took the first of the {} frames of {name}",
            layout.frames
        ));
    }
    match slice {
        Some(slice) => Selection::slice(layout, slice, 1).about(name),
        None => Ok(Selection::first_frame(layout)),
    }
}

fn in_picked_slice(slice: Option<usize>) -> String {
    let words = |slice| format!(" in slice {slice}");
    slice.map(words).unwrap_or_default()
}

/// The indices of a few evenly spread slices among those that are not blank.
fn representatives(name: &str, energies: &[f64], host: &dyn Host) -> Vec<usize> {
    let strongest = energies.iter().copied().fold(0.0, f64::max);
    let filled: Vec<usize> = (0..energies.len())
        .filter(|&index| energies[index] > BLANK_SHARE * strongest)
        .collect();
    let picks = CoilArray::representative_slices(filled.len());
    let chosen: Vec<usize> = picks.into_iter().map(|pick| filled[pick]).collect();

    if !filled.is_empty() && filled.len() < energies.len() {
        let blanks = counted(energies.len() - filled.len(), "blank slice");
        host.note(format_args!("skipped {blanks} of {name}"));
    }
    if chosen.len() < filled.len() {
        let numbers: Vec<String> = chosen.iter().map(usize::to_string).collect();
        host.note(format_args!(
            "took slices {} to stand for the {} of {name}; --slice picks one",
            numbers.join(", "),
            energies.len()
        ));
    }
    chosen
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::Quiet;

    #[test]
    fn slices_of_zeros_or_of_noise_stand_for_nothing() {
        let chosen = |energies: &[f64]| representatives("k.npy", energies, &Quiet);
        assert_eq!(chosen(&[0.0, 1e-3, 1.0, 1e-4]), [2]);
        assert!(chosen(&[0.0, 0.0]).is_empty());

        let mut volume = [1e-9; 100];
        volume[80..].fill(1e-3);
        let few = chosen(&volume);
        assert!((1..20).contains(&few.len()) && few[0] >= 80, "{few:?}");
    }
}
