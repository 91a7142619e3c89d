//! The blocks of an OPM or an OMM, which KVN does not mark: each keyword says where it belongs.

use astro_core::Epoch;

use super::items::{self, Item};
use super::vocabulary::{
    self, COVARIANCE, ELEMENTS, HEADER, MANEUVER, METADATA, SPACECRAFT, STATE, TLE, place,
};
use super::{Covariance, Keywords};
use crate::Error;
use crate::error::fail;
use crate::text::{self, quoted};

#[derive(Default)]
pub(super) struct Blocks {
    pub header: Keywords,
    pub metadata: Keywords,
    /// The epoch, and in an OPM the state.
    pub state: Keywords,
    pub elements: Keywords,
    pub spacecraft: Keywords,
    pub tle: Keywords,
    pub covariance: Keywords,
    pub maneuvers: Vec<Keywords>,
    pub user_defined: Keywords,
}

impl Blocks {
    pub fn read(header: Keywords, items: &[Item]) -> Result<Self, Error> {
        let mut blocks = Self {
            header,
            ..Self::default()
        };
        let mut comments = Vec::new();
        items::each(items, |item| {
            let (key, value) = (&*item.key, &*item.value);
            match key {
                "COMMENT" => comments.push(value.to_owned()),
                "" => fail!("{} should be KEYWORD = value", quoted(value)),
                _ if value.is_empty() => {}
                _ => {
                    let numeric = [ELEMENTS, SPACECRAFT, TLE]
                        .iter()
                        .any(|words| place(words, key).is_some());
                    if numeric && key != "CLASSIFICATION_TYPE" {
                        text::number(value, key)?;
                    }
                    if let Some(block) = blocks.of(key) {
                        block.comments.append(&mut comments);
                        return block.take(item);
                    }
                    let known = [
                        HEADER,
                        METADATA,
                        ELEMENTS,
                        SPACECRAFT,
                        TLE,
                        MANEUVER,
                        "EPOCH COV_REF_FRAME",
                    ];
                    let known = known.into_iter().flat_map(|words| words.split(' '));
                    vocabulary::check_spelling(key, known.chain(STATE).chain(COVARIANCE))?;
                    blocks
                        .user_defined
                        .set(&format!("USER_DEFINED_{key}"), value);
                }
            }
            Ok(())
        })?;
        blocks.state.comments.append(&mut comments);
        Ok(blocks)
    }

    fn of(&mut self, key: &str) -> Option<&mut Keywords> {
        let among = |words| place(words, key).is_some();
        Some(match key {
            _ if key == "EPOCH" || STATE.contains(&key) => &mut self.state,
            _ if key == "COV_REF_FRAME" || COVARIANCE.contains(&key) => &mut self.covariance,
            _ if key.starts_with("USER_DEFINED_") => &mut self.user_defined,
            _ if among(HEADER) => &mut self.header,
            _ if among(METADATA) => &mut self.metadata,
            _ if among(ELEMENTS) => &mut self.elements,
            _ if among(SPACECRAFT) => &mut self.spacecraft,
            _ if among(TLE) => &mut self.tle,
            _ if among(MANEUVER) => {
                if self
                    .maneuvers
                    .last()
                    .is_none_or(|last| last.get(key).is_some())
                {
                    self.maneuvers.push(Keywords::default());
                }
                self.maneuvers.last_mut()?
            }
            _ => return None,
        })
    }

    pub fn take_covariance(&mut self, epoch: Epoch) -> Result<Option<Covariance>, Error> {
        let block = std::mem::take(&mut self.covariance);
        (!block.is_empty())
            .then(|| Covariance::read(epoch, block, &[]))
            .transpose()
    }
}
