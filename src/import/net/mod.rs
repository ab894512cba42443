//! Petri nets in the `.spec` format of mist.

mod encode;
mod parse;

use crate::diagnostic::Source;
use crate::program::{Problems, RawSystem};

pub fn read(source: &Source, problems: &mut Problems) -> Option<RawSystem> {
    let net = parse::parse(source.text(), problems)?;
    encode::encode(net).map_err(|error| problems.push(*error)).ok()
}
