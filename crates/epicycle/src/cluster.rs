//! Work that leaves the process.
//!
//! The job that leads cuts its work into chunks of sample numbers, and reduces their answers in order. A worker runs
//! the same request as far as that point, and does only its chunks. So the result is that of one process.

use std::ops::Range;
use std::sync::OnceLock;

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::{Context, Error};

/// Runs chunks of a job in other processes, which have the same version of this crate.
pub trait Cluster: Sync {
    /// Has each chunk done by way of an [`Assignment`], and gives the answers in order. They may end early once
    /// the job is interrupted.
    fn start(
        &self,
        common: Vec<u8>,
        chunks: Vec<Range<u64>>,
    ) -> Box<dyn Iterator<Item = Result<Vec<u8>, String>> + '_>;
}

/// A worker's share of a job. Run the job's request with it [in the context](Context::assignment), and that ends
/// early with an error.
#[derive(Debug)]
pub struct Assignment {
    common: Vec<u8>,
    chunks: Vec<Range<u64>>,
    answers: OnceLock<Vec<Vec<u8>>>,
}

impl Assignment {
    /// With some of the chunks that [`Cluster::start`] was given.
    pub fn new(common: Vec<u8>, chunks: Vec<Range<u64>>) -> Self {
        Self {
            common,
            chunks,
            answers: OnceLock::new(),
        }
    }

    /// One for each chunk. If there are none, the job's error is a real one.
    pub fn answers(self) -> Option<Vec<Vec<u8>>> {
        self.answers.into_inner()
    }
}

#[derive(Clone, Copy)]
pub(crate) enum Role<'a> {
    Alone,
    Lead(&'a dyn Cluster),
    Work(&'a Assignment),
}

pub(crate) type Answers<'a, R> = Box<dyn Iterator<Item = Result<R, Error>> + 'a>;

fn encode(value: &impl Serialize) -> Result<Vec<u8>, Error> {
    rmp_serde::to_vec_named(value).map_err(|cause| Error::Failed(cause.to_string()))
}

fn decode<T: DeserializeOwned>(bytes: &[u8]) -> Result<T, Error> {
    rmp_serde::from_slice(bytes)
        .map_err(|cause| Error::Failed(format!("a message of the cluster makes no sense: {cause}")))
}

/// A range in pieces of this size.
pub(crate) fn chunks(range: Range<u64>, size: u64) -> impl Iterator<Item = Range<u64>> {
    range
        .clone()
        .step_by(size as usize)
        .map(move |first| first..range.end.min(first + size))
}

impl<'a> Context<'a> {
    /// Whether other processes take part.
    pub(crate) fn is_spread(&self) -> bool {
        !matches!(self.role, Role::Alone)
    }

    /// For the lesser parts of a job, which stay in this process.
    pub(crate) fn alone(mut self) -> Self {
        self.role = Role::Alone;
        self
    }

    /// In a worker, what the lead gave to [`spread`](Self::spread).
    pub(crate) fn common<C: DeserializeOwned>(&self) -> Result<Option<C>, Error> {
        match self.role {
            Role::Work(assignment) => decode(&assignment.common).map(Some),
            _ => Ok(None),
        }
    }

    /// What `work` makes of each chunk, here or elsewhere. After an interruption the answers end early.
    pub(crate) fn spread<'b, R: Serialize + DeserializeOwned + 'b>(
        &'b self,
        common: &impl Serialize,
        chunks: impl Iterator<Item = Range<u64>> + 'b,
        work: impl Fn(Range<u64>) -> Result<R, Error> + 'b,
    ) -> Result<Answers<'b, R>, Error> {
        let answers: Answers<R> = match self.role {
            Role::Alone => Box::new(chunks.take_while(|_| !self.interrupted()).map(work)),
            Role::Lead(cluster) => Box::new(
                cluster
                    .start(encode(common)?, chunks.collect())
                    .map(|answer| decode(&answer.map_err(Error::Failed)?)),
            ),
            Role::Work(assignment) => {
                let answers = assignment
                    .chunks
                    .iter()
                    .map(|chunk| encode(&work(chunk.clone())?))
                    .collect::<Result<_, _>>()?;
                assignment.answers.get_or_init(|| answers);
                return Err(Error::Failed("the worker's share is done".into()));
            }
        };
        Ok(Box::new(answers.take_while(|answer| {
            answer.is_ok() || !self.interrupted()
        })))
    }
}
