//! A scenario about a spacecraft, as a case.

use std::sync::Arc;

use astro_core::{Epoch, Frame};
use astro_estimation::{
    Look, Noise, Observation, Quantity, Spacecraft, SpacecraftBuilder, Unknown, first_guesses,
};
use uq_filters::Gaussian;

use super::case::{
    Case, Label, Orbital, Plan, Reference, Shown, Wishes, extended, is_low_off, tolerance, width,
};
use super::observers::factor;
use super::plan;
use super::tracking::{self, Ephemeris};
use crate::input::scenario::{COEFFICIENTS, Dynamics, Entry, Scenario, Section};
use crate::jobs::elements::COMPONENTS;
use crate::jobs::propagate::integrator;
use crate::jobs::uncertainty::{self, state_density};
use crate::{Context, Error};

/// Those under `[estimate]` that only an orbit has.
pub const KEYS: &[&str] = &[
    "object",
    "step",
    "frame",
    "time_scale",
    "noise",
    "sinex",
    "light_time",
    "station_tides",
    "troposphere",
    "reflector_offset",
];
/// The tolerance of a cheap model's snapshots, in km.
const LOW_TOLERANCE: f64 = 1e-3;

fn shown(name: String, noise: Noise) -> Shown {
    let unit = match noise {
        Noise::Angle => "deg",
        Noise::RangeRate => "km/s",
        _ => "km",
    };
    Shown {
        name,
        unit,
        factor: 1.0 / factor(noise),
    }
}

fn bias_name(quantity: Quantity) -> String {
    format!("{}_bias", quantity.name())
}

/// What is solved for, each with its name and the key of its width under `[uncertainty]`.
fn unknowns(
    table: &Section,
    scenario: &Scenario,
    observations: &[Observation],
    wishes: &Wishes,
) -> Result<Vec<(Unknown, Shown, String)>, Error> {
    let biases = Vec::from_iter(
        Quantity::ALL[3..]
            .iter()
            .map(|&quantity| (bias_name(quantity), quantity)),
    );
    let choices = COEFFICIENTS
        .iter()
        .map(|&(name, parameter)| (name, Ok(parameter)))
        .chain(
            biases
                .iter()
                .map(|(name, quantity)| (name.as_str(), Err(*quantity))),
        );
    let (choices, mut unknowns) = (
        Vec::from_iter(choices),
        Vec::<(Unknown, Shown, String)>::new(),
    );
    for entry in table.items("solve_for") {
        let key = entry.text()?.trim().to_lowercase();
        if unknowns.iter().any(|unknown| unknown.2 == key) {
            return Err(entry.error(format!("`{key}` is solved for twice")));
        }
        let quantity = match entry.choice("constant", &choices)? {
            Ok(parameter) => {
                let missing =
                    |cause| format!("{cause}: list `{key}` under [forces], with a first value");
                entry.blame(
                    scenario
                        .dynamics
                        .forces
                        .parameter(parameter)
                        .map_err(missing),
                )?;
                unknowns.push((
                    Unknown::Force(parameter),
                    Shown {
                        name: key.clone(),
                        unit: "m^2/kg",
                        factor: 1.0,
                    },
                    key,
                ));
                continue;
            }
            Err(quantity) => quantity,
        };
        let mut names = match wishes.saved {
            Some(saved) => Vec::from_iter(
                saved
                    .names
                    .iter()
                    .filter_map(|name| name.strip_prefix(&key)?.strip_prefix('.')),
            ),
            None => observations
                .iter()
                .filter(|observation| observation.quantity == quantity)
                .map(|observation| &*observation.observer)
                .collect(),
        };
        names.sort_unstable();
        names.dedup_by(|a, b| a.eq_ignore_ascii_case(b));
        if names.is_empty() {
            return Err(entry.error(format!(
                "there is no measurement of `{}` to have a bias",
                quantity.name()
            )));
        }
        unknowns.extend(names.into_iter().map(|name| {
            (
                Unknown::Bias(name.into(), quantity),
                shown(format!("{key}.{name}"), quantity.noise()),
                key.clone(),
            )
        }));
    }
    Ok(unknowns)
}

pub fn builder(
    top: &Section,
    table: &Section,
    scenario: &Scenario,
    dynamics: &Dynamics,
    epoch: Epoch,
) -> Result<SpacecraftBuilder, Error> {
    let builder = Spacecraft::builder(&dynamics.builder, epoch)
        .axes(dynamics.axes)
        .method(integrator(top)?);
    let builder = scenario.burns.iter().fold(builder, |builder, burn| {
        builder.burn(burn.burn(dynamics.axes.rotation()))
    });
    let mut builder = tolerance(top)?
        .into_iter()
        .fold(builder, SpacecraftBuilder::tolerance);
    if let Some(noise) =
        table.optional("process_noise", |entry| entry.section(&["white", "steady"]))?
    {
        builder = builder
            .white_noise(noise.optional("white", width)?.unwrap_or(0.0))
            .steady_noise(noise.optional("steady", width)?.unwrap_or(0.0));
    }
    Ok(builder)
}

pub fn read(
    top: &Section,
    table: &Section,
    plan: Option<&Entry>,
    wishes: &Wishes,
    context: &Context,
) -> Result<Case, Error> {
    top.forbid(&["measurements"], "an orbit, only with [model]")?;
    let plan = plan
        .map(|entry| {
            entry.section(
                &[
                    plan::KEYS,
                    &["measure", "min_elevation", "nearest", "forces"],
                ]
                .concat(),
            )
        })
        .transpose()?;
    let (scenario, observers, tracking) =
        tracking::gather(top, table, plan.as_ref(), wishes, context)?;
    let (start, environment) = (&scenario.start, &scenario.environment);
    let epoch = tracking::saved_epoch(wishes, environment)?.unwrap_or(start.epoch);
    let unknowns = unknowns(table, &scenario, tracking.observations(), wishes)?;
    let solving = |dynamics: &Dynamics| {
        let builder = builder(top, table, &scenario, dynamics, epoch)?;
        Ok::<_, Error>(unknowns.iter().fold(builder, |builder, unknown| {
            builder.unknown(unknown.0.clone())
        }))
    };
    let low = table.get("low").filter(Entry::is_table);
    let is_dear = (low.is_some() || scenario.dynamics.zonal.is_none()) && !is_low_off(table)?;
    let mut builder = solving(&scenario.dynamics)?;
    if is_dear {
        let cheap = low.map_or_else(
            || scenario.dynamics.oblate(),
            |entry| Dynamics::read(Some(&entry), start, environment, context),
        )?;
        builder = builder.cheap(
            &cheap.builder,
            table
                .optional("low_tolerance", Entry::positive)?
                .unwrap_or(LOW_TOLERANCE),
        );
    }
    let spacecraft = Arc::new(table.entry.blame(builder.build())?);
    let unplaced = |cause| {
        format!(
            "{cause}{}",
            if format!("{cause}").starts_with("unknown station") {
                ". Add it as [[stations]] or [[satellites]], or name `sinex` files"
            } else {
                ""
            }
        )
    };
    let looks = table.entry.blame(
        observers
            .network
            .looks(&spacecraft, tracking.observations())
            .map_err(|cause: astro_estimation::Error| unplaced(cause)),
    )?;

    let (known, has_orbit) = (uncertainty::table(top)?, top.get("orbit").is_some());
    let density = state_density(&known, &scenario)?;
    if density.is_some() && !has_orbit {
        return Err(known
            .entry
            .error("an uncertainty of the state needs an [orbit]"));
    }
    let states = if has_orbit || wishes.saved.is_some() {
        vec![start.state]
    } else {
        first_guesses(&spacecraft, &looks)?
    };
    let keys = Vec::from_iter(
        ["drag", "radiation", "acceleration"]
            .map(String::from)
            .into_iter()
            .chain(
                Quantity::ALL[3..]
                    .iter()
                    .map(|&quantity| bias_name(quantity)),
            ),
    );
    let widths = known.optional("parameters", |entry| {
        entry.section(&Vec::from_iter(keys.iter().map(String::as_str)))
    })?;
    let given = |(_, shown, key): &(Unknown, Shown, String)| {
        Ok(widths
            .as_ref()
            .map_or(Ok(None), |widths| widths.optional(key, width))?
            .map(|sigma| sigma / shown.factor))
    };
    let sigmas = unknowns
        .iter()
        .map(given)
        .collect::<Result<Vec<_>, Error>>()?;
    // The constants' means and spreads, after those of the state.
    let whole = |state: &[f64; 6], first: Option<&Gaussian>| {
        let vague = spacecraft.vague(state)?;
        let rough = Gaussian::independent(state, &vague.factor().diag().to_vec()[..6])?;
        let constants = sigmas.iter().enumerate().map(|(k, sigma)| {
            (
                vague.mean()[6 + k],
                sigma.unwrap_or(vague.factor()[[6 + k, 6 + k]]),
            )
        });
        extended(first.unwrap_or(&rough), constants)
    };
    let guesses = states
        .iter()
        .map(|state| whole(state, density.as_ref()))
        .collect::<Result<Vec<_>, _>>()?;
    let free = (0..6)
        .filter(|_| density.is_none())
        .chain(
            (0..sigmas.len())
                .filter(|&k| sigmas[k].is_none())
                .map(|k| 6 + k),
        )
        .collect();

    let (readings, label) = (
        looks.iter().map(|look| look.reading().clone()).collect(),
        |look: &Look| Label {
            observer: look.observations()[0].observer.clone(),
            quantities: look
                .observations()
                .iter()
                .map(|observation| observation.quantity as usize)
                .collect(),
        },
    );
    let labels = looks.iter().map(label).collect();
    let simulated = |plan: &Section| {
        let forces = plan.optional("forces", |entry| {
            Dynamics::read(Some(entry), start, environment, context)
        })?;
        let (mut truth, mut more) = (
            solving(forces.as_ref().unwrap_or(&scenario.dynamics))?,
            Vec::new(),
        );
        let errors = plan.optional("parameters", |entry| entry.section(&["drag", "radiation"]))?;
        for (parameter, entry) in COEFFICIENTS
            .into_iter()
            .filter_map(|(key, parameter)| Some((parameter, errors.as_ref()?.get(key)?)))
        {
            if spacecraft.unknowns().contains(&Unknown::Force(parameter)) {
                return Err(
                    entry.error("it is solved for, so its spread belongs under [uncertainty]")
                );
            }
            more.push((
                entry.blame(
                    forces
                        .as_ref()
                        .unwrap_or(&scenario.dynamics)
                        .forces
                        .parameter(parameter),
                )?,
                width(&entry)?,
            ));
            truth = truth.unknown(Unknown::Force(parameter));
        }
        let system = Arc::new(plan.entry.blame(truth.build())?);
        let means = system.vague(&start.state)?;
        let constants = sigmas
            .iter()
            .enumerate()
            .map(|(k, sigma)| (means.mean()[6 + k], sigma.unwrap_or(0.0)));
        let first = density
            .clone()
            .map_or_else(|| Gaussian::independent(&start.state, &[0.0; 6]), Ok)?;
        Ok(Plan {
            system,
            start: extended(&first, constants.chain(more))?,
            choose: plan::choice(plan, looks)?,
        })
    };
    let object = table.optional("object", Entry::text)?;
    let reference = |entry: &Entry| {
        let ephemeris = Ephemeris::read(entry, object.as_deref(), environment, start.centre)?
            .ok_or_else(|| entry.error("the truth must be an OEM, SP3 or CPF file"))?;
        Ok::<Reference, Error>(Box::new(move |time| {
            Some(ephemeris.state((epoch + time).rounded(9)).ok()?.to_vec())
        }))
    };
    let name = start
        .name
        .clone()
        .or(tracking.object().map(Into::into))
        .or(object.clone());
    Ok(Case {
        title: name.clone().unwrap_or("Orbit".into()),
        variables: COMPONENTS.map(String::from).into(),
        parameters: unknowns.iter().map(|unknown| unknown.1.clone()).collect(),
        system: spacecraft.clone(),
        time: 0.0,
        guesses,
        free,
        angles: Vec::new(),
        is_dear,
        quantities: Quantity::ALL
            .iter()
            .map(|quantity| {
                (
                    shown(quantity.name().into(), quantity.noise()),
                    quantity.noise() as usize,
                )
            })
            .collect(),
        readings,
        labels,
        reference: table
            .optional("truth", |entry| {
                plan.is_none().then(|| reference(entry)).transpose()
            })?
            .flatten(),
        plan: plan.as_ref().map(simulated).transpose()?,
        orbital: Some(Orbital {
            spacecraft,
            name,
            id: start.id.clone(),
            frame: wishes.frame.unwrap_or(Frame::Gcrf),
        }),
    })
}
