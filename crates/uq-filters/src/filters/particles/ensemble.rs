//! The update of the ensemble Kalman filter.

use epicycle_kernel::linalg::add_multiple;
use ndarray::{Array2, s};

use super::{Particles, side_by_side};
use crate::filters::joint::Joint;
use crate::filters::kernels::within;
use crate::filters::{Filter, Innovation, Measurement, roots};
use crate::{Error, map};

impl Particles {
    pub(super) fn update_ensemble(
        &mut self,
        measurement: &Measurement,
    ) -> Result<Innovation, Error> {
        let (n, m, count) = (
            self.variables(),
            measurement.map.outputs(),
            self.components(),
        );
        let (held, places) = self.coordinates.enter_samples(&self.points, n)?;
        let plain = Vec::from_iter(
            places
                .iter()
                .flat_map(|place| &self.points[place * n..][..n])
                .copied(),
        );
        let mut images = map::rows(measurement.map, &plain, n)?;
        measurement.angles.centre(&mut images, m);
        let both = roots::moments(&side_by_side(&images, &held, places.len()), m + n)?;
        let mut root = Array2::zeros((m + n, 2 * m + n));
        root.slice_mut(s![.., m..]).assign(&both.factor());
        root.slice_mut(s![..m, ..m])
            .assign(&measurement.reading.factor());
        let joint = Joint::new(both.mean().to_vec(), root.view(), m)?;
        let innovation = joint.judge(measurement)?;
        if innovation.is_accepted {
            let gain = Vec::from_iter((0..m).map(|j| {
                joint
                    .shift(&Vec::from_iter((0..m).map(|k| f64::from(k == j))))
                    .to_vec()
            }));
            // Every residual is taken the same way round the circle as their mean.
            let reading = Vec::from_iter(
                innovation
                    .residual
                    .mean()
                    .iter()
                    .zip(both.mean())
                    .map(|(residual, mean)| mean + residual),
            );
            let (mut random, mut turn) = (self.stream(), 0);
            let (mut standard, mut perturbed) = (reading.clone(), reading.clone());
            self.points = within(&self.coordinates, (count, n), |point| {
                let k = turn % places.len();
                standard.fill_with(|| random.normal());
                perturbed.copy_from_slice(&reading);
                roots::displace(&mut perturbed, measurement.reading.lower(), &standard);
                point.copy_from_slice(&held[k * n..][..n]);
                for (j, column) in gain.iter().enumerate() {
                    add_multiple(point, perturbed[j] - images[k * m + j], column);
                }
                turn += 1;
            })?;
        }
        Ok(innovation)
    }
}
