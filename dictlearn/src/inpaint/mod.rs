//! Inpainting that needs no tuning.
//!
//! `inpainter` is the public face. The image is copied to a `canvas`, and `rounds` runs the three
//! stages on it: `smooth`, `sparse`, and `kriging` on the patches that `similar` finds. The last two
//! give one estimate per patch and hole, which `averaging` combines. `hidden` keeps the colours of
//! transparent pixels out of it all.
//!
//! The constants of the stages were tuned on the photographs that come with the `mstar` program.
//! Those that are pixel values, or their squares, are on the canvas's scale of 0 to 255.

mod averaging;
mod canvas;
mod hidden;
mod inpainter;
mod kriging;
mod patch;
mod rounds;
mod similar;
mod smooth;
mod sparse;

pub use inpainter::{Inpainter, Preset};
