//! Which acquisitions make up each image, and which calibrate it.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use super::acquisition::{Acquisition, CALIBRATION, CALIBRATION_AND_IMAGING};
use crate::error::Error;

/// Slices nearer than this, in millimetres, are taken to have no stated position.
const MIN_SLICE_SPACING: f64 = 1e-3;

/// An acquisition at its place.
#[derive(Clone, Copy)]
pub(super) struct Line {
    /// Along phase 1 and phase 2.
    pub(super) place: [usize; 2],
    /// The row of the table.
    pub(super) row: usize,
}

/// Both lists are sorted by place.
pub(super) struct Image {
    /// The lines that have this image's contrast.
    pub(super) own: Vec<Line>,
    /// Calibration lines from a separate scan or from another frame, if it depends on such.
    pub(super) reference: Option<Arc<[Line]>>,
}

impl Image {
    /// The own lines, with reference lines in their gaps.
    pub(super) fn merged(&self) -> Vec<Line> {
        let reference = self.reference.as_deref().unwrap_or_default();
        let mut lines = self.own.clone();
        lines.extend(reference.iter().filter(|line| !covers(&self.own, line)));
        lines.sort_by_key(|line| line.place);
        lines
    }
}

fn covers(sorted: &[Line], line: &Line) -> bool {
    let found = sorted.binary_search_by_key(&line.place, |other| other.place);
    found.is_ok()
}

/// The slices in their order in space, as far as the file tells it.
pub(super) struct Slices {
    pub(super) counters: Vec<usize>,
    /// The distance between neighbours, in millimetres.
    pub(super) spacing: Option<f64>,
}

impl Slices {
    pub(super) fn new(imaging: &[&Acquisition]) -> Self {
        let examples: BTreeMap<usize, &Acquisition> =
            imaging.iter().map(|&line| (line.slice, line)).collect();
        let normal = imaging[0].normal;
        let depth = |slice: &usize| -> f64 {
            let position = examples[slice].position;
            std::iter::zip(position, normal).map(|(a, b)| a * b).sum()
        };
        let counted: Vec<usize> = examples.keys().copied().collect();
        let mut sorted = counted.clone();
        sorted.sort_by(|a, b| depth(a).total_cmp(&depth(b)));
        let gaps: Vec<f64> = sorted
            .windows(2)
            .map(|two| depth(&two[1]) - depth(&two[0]))
            .collect();

        let is_stack = examples.values().all(|line| line.normal == normal)
            && gaps
                .iter()
                .all(|&gap| gap > MIN_SLICE_SPACING && gap.is_finite());
        // Scanners count slices in the order of acquisition, which is often interleaved.
        let is_interleaved = is_stack && !sorted.iter().rev().eq(&counted);
        Self {
            counters: if is_interleaved { sorted } else { counted },
            spacing: gaps.into_iter().reduce(f64::min).filter(|_| is_stack),
        }
    }
}

/// The images of each frame in turn. `is_separate` tells that the calibration has its own contrast.
pub(super) fn sort(
    acquisitions: &[Acquisition],
    mut lines: Vec<Line>,
    slices: &[usize],
    is_separate: bool,
) -> Result<Vec<Image>, Error> {
    lines.sort_by_key(|line| line.place);
    let mut frames = BTreeSet::new();
    let mut groups: BTreeMap<_, Vec<Line>> = BTreeMap::new();
    for line in lines {
        let acquisition = &acquisitions[line.row];
        let key = (acquisition.slice, acquisition.frame);
        groups.entry(key).or_default().push(line);
        if !acquisition.is_calibration_only() {
            frames.insert(acquisition.frame);
        }
    }
    let groups: BTreeMap<_, Group> = groups
        .into_iter()
        .map(|(key, lines)| (key, Group::new(acquisitions, lines, is_separate)))
        .collect();
    let mut first_calibration = BTreeMap::new();
    for ((slice, _), group) in &groups {
        if let Some(calibration) = &group.calibration {
            first_calibration.entry(slice).or_insert(calibration);
        }
    }

    let mut images = Vec::new();
    for (frame_index, &frame) in frames.iter().enumerate() {
        for slice in slices {
            let group = groups.get(&(*slice, frame));
            let Some(group) = group.filter(|group| !group.own.is_empty()) else {
                return Err(Error::malformed(format!(
                    "the scan is incomplete: frame {frame_index} has no lines of slice {slice}"
                )));
            };
            let reference = match &group.calibration {
                Some(calibration) => Some(calibration).filter(|_| group.is_separate),
                None => first_calibration.get(slice).copied(),
            };
            images.push(Image {
                own: group.own.clone(),
                reference: reference.cloned(),
            });
        }
    }
    Ok(images)
}

/// The lines that share a slice and a frame.
struct Group {
    own: Vec<Line>,
    calibration: Option<Arc<[Line]>>,
    is_separate: bool,
}

impl Group {
    fn new(acquisitions: &[Acquisition], lines: Vec<Line>, is_separate: bool) -> Self {
        let (extra, imaging): (Vec<Line>, Vec<Line>) = lines
            .iter()
            .partition(|line| acquisitions[line.row].is_calibration_only());
        // Embedded calibration lines only fill the gaps between the imaging lines.
        let is_separate =
            !extra.is_empty() && (is_separate || extra.iter().any(|line| covers(&imaging, line)));
        let flagged: Vec<Line> = lines
            .iter()
            .filter(|line| acquisitions[line.row].has(CALIBRATION | CALIBRATION_AND_IMAGING))
            .copied()
            .collect();
        let (own, calibration) = if is_separate {
            (imaging, flagged)
        } else {
            // Not every writer flags the imaging lines that lie among the calibration lines.
            let calibration = within_bounds(&lines, &flagged);
            (lines, calibration)
        };
        Self {
            own,
            calibration: (!calibration.is_empty()).then(|| calibration.into()),
            is_separate,
        }
    }
}

/// The `lines` inside the smallest rectangle about the `marked` ones.
fn within_bounds(lines: &[Line], marked: &[Line]) -> Vec<Line> {
    let bounds = [0, 1].map(|phase| {
        let indices = marked.iter().map(|line| line.place[phase]);
        indices.clone().min()..=indices.max()
    });
    let is_inside = |line: &&Line| (0..2).all(|i| bounds[i].contains(&Some(line.place[i])));
    lines.iter().filter(is_inside).copied().collect()
}
