//! The search of any flow or map, which saves as it goes.

use std::time::{Duration, Instant};

use epicycle_model::graph::{Binary, Id, Node, Unary};
use epicycle_model::{Kind, Model};
use po_search::{Catalogue, Census, Entry, Fate, Progress, Strategy, System};

use super::{Effort, Saved, Search, SearchReport, SearchedOrbit, picture};
use crate::cluster::chunks;
use crate::jobs::OrbitSummary;
use crate::jobs::diagram::Range;
use crate::output::{ResultFile, number};
use crate::{Context, Error};

/// The least time between two saves, and the least multiple of the time that the last one took.
const SAVE_EVERY: Duration = Duration::from_secs(1);
const SAVE_RATIO: u32 = 10;

/// For a cluster, a round is cut into so many chunks, of at least so many starts.
const CHUNKS: usize = 256;
const LEAST_CHUNK: usize = 16;

pub(super) fn run(
    request: &Search,
    model: &Model,
    state: &[f64],
    mut max_period: f64,
    strategy: Strategy,
    context: &Context,
) -> Result<SearchReport, Error> {
    // A worker is told the longest period and the orbits so far, and touches no file.
    let lead = context.common::<(f64, Catalogue)>()?;
    max_period = lead.as_ref().map_or(max_period, |lead| lead.0);
    let path = request.catalogue.as_deref().filter(|_| lead.is_none());
    if path.is_some_and(|path| {
        !path
            .extension()
            .is_some_and(|end| end.eq_ignore_ascii_case("json"))
    }) {
        return Err(Error::input("the name of a catalogue must end in .json"));
    }
    let file = path.map(ResultFile::new).transpose()?;
    let earlier = path
        .filter(|path| path.exists())
        .map(Saved::read)
        .transpose()?;
    let others = request
        .merge
        .iter()
        .filter(|_| lead.is_none())
        .map(|path| Saved::read(path))
        .collect::<Result<Vec<_>, _>>()?;
    earlier
        .iter()
        .chain(&others)
        .try_for_each(|saved| saved.check(model))?;
    if let Some(saved) = &earlier {
        if saved.report.method == super::matrizant::NAME {
            return Err(saved.refuse(
                "a search by the matrizant cannot be resumed, but --merge takes its orbits",
            ));
        }
        if saved.report.max_period > max_period && max_period > 0.0 {
            max_period = saved.report.max_period;
            context.observer.warning(&format!(
                "the catalogue goes up to the period {}, so this search does too",
                number(max_period)
            ));
        }
    }

    let mut search = po_search::Search::new(System::of(model)?, max_period)
        .strategy(strategy)
        .seed(context.random_seed());
    search = request
        .starts
        .into_iter()
        .fold(search, po_search::Search::starts);
    for (name, value) in request.fixed(model, state)? {
        search = search.fix(&name, value);
    }
    for text in &request.within {
        let (name, [low, high]) = Range::split(text, "--within", model)?;
        search = search.range(model.variable_index(name)?, low, high);
    }
    let mut census = search.start(state)?;
    take_in(&mut census, model, earlier.as_ref(), &others, max_period)?;
    let fate = describe(census.fate());
    if let Some(fate) = fate {
        context.observer.warning(&format!(
            "the trajectory from this state {fate}; searching around it all the same"
        ));
    }
    for index in census.broken_symmetries() {
        let name = model.symmetries()[index].name();
        context.observer.warning(&format!(
            "the symmetry `{name}` does not hold at these parameters"
        ));
    }
    for name in undeclared_angles(model) {
        context.observer.warning(&format!(
            "`{name}` is wrapped around; if it is an angle, declare it with `angle {name}=PERIOD`, or orbits on the cut may be listed twice"
        ));
    }

    let report = |census: &Census| describe_census(census, model, strategy, max_period);
    let mut due = Instant::now() + SAVE_EVERY;
    while let Some(starts) = census.round().or(lead.as_ref().map(|_| 0..0)) {
        let catalogue = lead.as_ref().map_or(census.catalogue(), |lead| &lead.1);
        let size = if context.is_spread() {
            LEAST_CHUNK.max(starts.len() / CHUNKS)
        } else {
            starts.len()
        };
        let attempt = |chunk: std::ops::Range<u64>| {
            let attempts =
                census.attempt(catalogue, chunk.start as usize..chunk.end as usize, &|| {
                    !context.interrupted()
                });
            attempts.ok_or_else(|| Error::Failed("the search was interrupted".into()))
        };
        let chunks = chunks(starts.start as u64..starts.end as u64, size as u64);
        let attempts = context
            .spread(&(max_period, catalogue), chunks, attempt)?
            .collect::<Result<Vec<_>, _>>()?;
        if context.interrupted() {
            break;
        }
        census.absorb(attempts);
        let (found, starts) = (census.catalogue().entries().len(), census.progress().starts);
        context
            .observer
            .activity(format_args!("{found} orbits from {starts} starts"));
        if let Some(file) = file.as_ref().filter(|_| Instant::now() >= due) {
            let began = Instant::now();
            file.write(&report(&census)?)?;
            due = Instant::now() + SAVE_EVERY.max(SAVE_RATIO * began.elapsed());
        }
    }
    let mut report = report(&census)?;
    let unsaved = file.and_then(|file| file.write(&report).err());

    if census.progress().not_isolated > 0 {
        context.observer.warning("some loops are not isolated, and are not listed; the model is at a bifurcation, or conserves a quantity that it should declare");
    }
    let nothing = fate.filter(|_| report.orbits.is_empty() && request.starts != Some(0)).map(|fate| {
        format!("no orbit with a period up to {} was found: the trajectory {fate}; try another state, other parameters or a longer period", number(max_period))
    });
    report.failure = unsaved.map(|error| error.to_string()).or(nothing);
    if context.curves {
        report.figure = Some(picture::census(
            &report,
            model,
            &ordered(&census),
            &request.axes,
        )?);
    }
    Ok(report)
}

/// The variables of a map whose next value is a remainder, as from `mod`, and that are no angles.
fn undeclared_angles(model: &Model) -> impl Iterator<Item = &String> {
    let graph = model.graph();
    let is_floor = move |id: Id| matches!(graph.node(id), Node::Unary(Unary::Floor, _));
    let is_remainder = move |id: Id| match graph.node(id) {
        Node::Binary(Binary::Sub, _, whole) => {
            is_floor(whole) || graph.node(whole).operands().any(is_floor)
        }
        _ => false,
    };
    (0..model.dimension())
        .filter(move |&i| model.kind() == Kind::Map && is_remainder(model.rates()[i]))
        .filter(|&i| model.angles().iter().all(|angle| angle.variable() != i))
        .map(|i| &model.variables()[i])
}

fn describe(fate: Fate) -> Option<&'static str> {
    match fate {
        Fate::Settles => Some("settles on an equilibrium or a fixed point"),
        Fate::Regular => Some("settles into regular motion, and is not chaotic"),
        Fate::Escapes => Some("escapes"),
        _ => None,
    }
}

fn take_in(
    census: &mut Census,
    model: &Model,
    earlier: Option<&Saved>,
    others: &[Saved],
    max_period: f64,
) -> Result<(), Error> {
    let mut own = 0;
    for (index, saved) in earlier.into_iter().chain(others).enumerate() {
        for (quantity, ours) in model.conserved().iter().zip(census.levels()) {
            let name = quantity.name();
            if let Some(&theirs) = saved
                .report
                .fixed
                .get(name)
                .filter(|&theirs| (theirs - ours).abs() > 1e-12 * ours.abs())
            {
                return Err(saved.refuse(format!(
                    "it was made at {name} = {}, not {}",
                    number(theirs),
                    number(ours)
                )));
            }
        }
        census
            .adopt(&saved.cycles()?)
            .map_err(|error| saved.refuse(error))?;
        if index == 0 {
            own = census.catalogue().entries().len();
        }
    }
    if let Some(Saved { report, .. }) = earlier {
        let (mut progress, effort) = (Progress::default(), &report.effort);
        (progress.starts, progress.converged) =
            (effort.starts, effort.converged.min(effort.starts));
        (progress.work.evaluations, progress.work.jacobians) =
            (effort.evaluations, effort.jacobians);
        // Longer periods, or orbits that it had missed, void what that run had to show.
        let is_unchanged =
            report.max_period == max_period && own == census.catalogue().entries().len();
        progress.last_discovery = effort
            .last_discovery
            .filter(|_| is_unchanged)
            .unwrap_or(effort.starts);
        census.resume(progress);
    }
    Ok(())
}

/// By rising period, with the members of a class together, and in an order that no seed changes.
fn ordered(census: &Census) -> Vec<&Entry> {
    let entries = census.catalogue().entries();
    let mut least = vec![f64::INFINITY; entries.len()];
    entries.iter().for_each(|entry| {
        least[entry.class()] = least[entry.class()].min(entry.cycle().state()[0])
    });
    let key = |entry: &Entry| {
        let class = entry.class();
        [
            entries[class].cycle().period(),
            least[class],
            class as f64,
            entry.cycle().state()[0],
        ]
    };
    let mut ordered: Vec<&Entry> = entries.iter().collect();
    ordered.sort_by(|a, b| {
        key(a)
            .partial_cmp(&key(b))
            .unwrap_or(std::cmp::Ordering::Equal)
    });
    ordered
}

fn describe_census(
    census: &Census,
    model: &Model,
    strategy: Strategy,
    max_period: f64,
) -> Result<SearchReport, Error> {
    let progress = census.progress();
    let effort = Effort {
        starts: progress.starts,
        converged: progress.converged,
        escaped: None,
        last_discovery: Some(progress.last_discovery),
        evaluations: progress.work.evaluations,
        jacobians: progress.work.jacobians,
        dried_up: census.has_dried_up(),
    };
    let mut report = SearchReport::new(model, strategy.name(), max_period, effort);
    let names = model
        .conserved()
        .iter()
        .map(|quantity| quantity.name().to_owned());
    report.fixed = names.zip(census.levels()).collect();
    let fate = match census.fate() {
        Fate::Settles => "settles",
        Fate::Regular => "regular",
        Fate::Escapes => "escapes",
        _ => "chaotic",
    };
    report.simulation = Some(fate.into());
    report.evidence = census.evidence();
    for (class, members) in ordered(census)
        .chunk_by(|a, b| a.class() == b.class())
        .enumerate()
    {
        for entry in members {
            let orbit = OrbitSummary::of_entry(model, entry, strategy.name())?;
            report.orbits.push(SearchedOrbit {
                class: class + 1,
                hits: entry.hits(),
                orbit,
            });
        }
    }
    Ok(report)
}
