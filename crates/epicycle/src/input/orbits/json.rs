//! Orbits in JSON: Epicycle's own results, and answers of JPL's service.

use epicycle_model::Model;
use serde_json::Value;

use super::{Fault, OrbitFile, rows};
use crate::input::sheet::{Cells, Sheet};
use crate::output::FORMAT;

pub(super) fn read(text: &str, model: &Model) -> Result<OrbitFile, Fault> {
    let document: Value = serde_json::from_str(text)
        .map_err(|error| Fault::whole(format!("this is not valid JSON: {error}")))?;
    match document["format"].as_str() {
        Some(FORMAT) => saved(&document, model),
        Some(other) => Err(Fault::whole(format!(
            "the format is `{other}`, but this version reads `{FORMAT}`"
        ))),
        None if document["fields"].is_array() => jpl(&document, model),
        None => Err(Fault::whole(
            "this is neither a result of Epicycle nor a download from JPL's catalogue",
        )),
    }
}

fn cell(value: &Value) -> String {
    match value {
        Value::String(text) => text.trim().to_owned(),
        Value::Null => String::new(),
        other => other.to_string(),
    }
}

fn cells(list: &Value) -> Vec<String> {
    list.as_array().into_iter().flatten().map(cell).collect()
}

fn numbered(header: Vec<String>, rows: impl Iterator<Item = Vec<String>>) -> Sheet {
    let rows = rows
        .zip(1..)
        .map(|(cells, line)| Cells { line, cells })
        .collect();
    Sheet {
        header: Cells {
            line: 0,
            cells: header,
        },
        rows,
    }
}

fn jpl(document: &Value, model: &Model) -> Result<OrbitFile, Fault> {
    let mass_ratio = document["system"].get("mass_ratio").map(cell);
    let heading = mass_ratio.as_ref().map(|_| "mass ratio".to_owned());
    let header = heading
        .into_iter()
        .chain(cells(&document["fields"]))
        .collect();
    let data = document["data"].as_array().into_iter().flatten();
    let sheet = numbered(
        header,
        data.map(|row| mass_ratio.iter().cloned().chain(cells(row)).collect()),
    );
    Ok(OrbitFile {
        rows: rows(&sheet, model, "row")?,
        points: Vec::new(),
    })
}

fn saved(document: &Value, model: &Model) -> Result<OrbitFile, Fault> {
    let orbits = match document["orbits"].as_array() {
        Some(orbits) => orbits
            .iter()
            .filter(|orbit| orbit["failure"].is_null())
            .collect(),
        None if document.get("period").is_some() => vec![document],
        None => return Err(Fault::whole("this result holds no orbit")),
    };
    let variables = cells(&document["variables"]);
    let parameters = orbits
        .first()
        .and_then(|orbit| orbit["parameters"].as_object());
    let parameters: Vec<&String> = parameters.into_iter().flat_map(|map| map.keys()).collect();
    let fixed = ["period", "time", "label"];
    let header = fixed
        .map(str::to_owned)
        .into_iter()
        .chain(parameters.iter().map(|&name| name.clone()));
    let header: Vec<String> = header.chain(variables.iter().cloned()).collect();
    let row = |orbit: &Value, time: &Value, state: &Value| {
        let state = cells(state);
        if state.len() != variables.len() {
            return Err(Fault::whole(format!(
                "a state has {} values for {} variables",
                state.len(),
                variables.len()
            )));
        }
        let known = [&orbit["period"], time, &orbit["label"]].into_iter();
        Ok(known
            .chain(parameters.iter().map(|&name| &orbit["parameters"][name]))
            .map(cell)
            .chain(state)
            .collect())
    };
    let read = |cells: Result<Vec<Vec<String>>, Fault>, unit| {
        rows(&numbered(header.clone(), cells?.into_iter()), model, unit)
    };

    let starts = orbits
        .iter()
        .map(|orbit| row(orbit, &orbit["time"], &orbit["state"]));
    let mut file = OrbitFile {
        rows: read(starts.collect(), "orbit")?,
        points: Vec::new(),
    };
    if let Some(points) = document["points"]
        .as_array()
        .filter(|points| !points.is_empty())
    {
        let points = points
            .iter()
            .map(|point| row(document, &point["time"], &point["state"]));
        let points = read(points.collect(), "point")?.into_iter();
        file.points = points
            .filter_map(|row| Some((row.time?, row.state)))
            .collect();
    }
    Ok(file)
}
