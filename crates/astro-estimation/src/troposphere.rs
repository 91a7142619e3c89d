//! The delay of a signal in the lower air, by chapter 9 of the IERS Conventions (2010).

use astro_core::Geodetic;
use epicycle_kernel::Number;

/// The air at a station.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Air {
    pressure: f64,
    temperature: f64,
    vapour: f64,
}

impl Air {
    /// From the pressure in hPa, the temperature in K, and the pressure of water vapour in hPa.
    pub fn new(pressure: f64, temperature: f64, vapour: f64) -> Self {
        Self {
            pressure,
            temperature,
            vapour,
        }
    }

    /// The same with a relative humidity from 0 to 1 (Giacomo, Metrologia 18, 1982).
    pub fn humid(pressure: f64, temperature: f64, humidity: f64) -> Self {
        let exponent = (1.237_884_7e-5 * temperature - 1.912_131_6e-2) * temperature
            + 33.937_110_47
            - 6.343_164_5e3 / temperature;
        let enhancement = 1.000_62 + 3.14e-6 * pressure + 5.6e-7 * (temperature - 273.15).powi(2);
        Self::new(
            pressure,
            temperature,
            humidity * enhancement * 0.01 * exponent.exp(),
        )
    }

    /// The standard atmosphere at a height in km, half saturated.
    pub fn standard(height: f64) -> Self {
        let temperature = 288.15 - 6.5 * height.clamp(-1.0, 11.0);
        Self::humid(
            1013.25 * (temperature / 288.15).powf(5.2559),
            temperature,
            0.5,
        )
    }
}

/// The delay at one place and time, as a length.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Delay {
    zenith: f64,
    /// Those of the continued fraction.
    coefficients: [f64; 3],
}

/// The gravity of the column of air, as a part of that at 45° and sea level.
fn gravity(place: &Geodetic) -> f64 {
    1.0 - 0.002_66 * (2.0 * place.latitude()).cos() - 0.000_28 * place.height()
}

impl Delay {
    /// For light whose wavelength is in nm (Mendes and Pavlis, Geophys. Res. Lett. 31, 2004).
    pub fn optical(place: &Geodetic, air: &Air, wavelength: f64) -> Self {
        const CARBON_DIOXIDE: f64 = 1.0 + 0.534e-6 * (375.0 - 450.0);
        let square = (1e3 / wavelength).powi(2);
        let line =
            |strength: f64, place: f64| strength * (place + square) / (place - square).powi(2);
        let dry = 0.01 * CARBON_DIOXIDE * (line(19_990.975, 238.0185) + line(579.551_74, 57.362));
        let wet = 0.003_101
            * (295.235
                + square * (3.0 * 2.6422 + square * (5.0 * -0.032_380 + square * 7.0 * 0.004_028)));
        let metres =
            0.002_416_579 * dry * air.pressure + 1e-4 * (5.316 * wet - 3.759 * dry) * air.vapour;
        Self::mapped(1e-3 * metres / gravity(place), place, air)
    }

    /// For radio waves (Saastamoinen, 1972). It is mapped as light is, which is within 2% above 10°.
    pub fn radio(place: &Geodetic, air: &Air) -> Self {
        let metres = 0.002_276_8 * (air.pressure + (1255.0 / air.temperature + 0.05) * air.vapour);
        Self::mapped(1e-3 * metres / gravity(place), place, air)
    }

    /// With the mapping function FCULa (Mendes et al., Geophys. Res. Lett. 29, 2002).
    fn mapped(zenith: f64, place: &Geodetic, air: &Air) -> Self {
        const TABLE: [[f64; 4]; 3] = [
            [12_100.8e-7, 1_729.5e-9, 319.1e-7, -1_847.8e-11],
            [30_496.5e-7, 234.6e-8, -103.5e-6, -185.6e-10],
            [6_877.7e-5, 197.2e-7, -345.8e-5, 106.0e-9],
        ];
        let terms = [
            1.0,
            air.temperature - 273.15,
            place.latitude().cos(),
            1e3 * place.height(),
        ];
        Self {
            zenith,
            coefficients: TABLE.map(|row| epicycle_kernel::linalg::dot(&row, &terms)),
        }
    }

    /// In km, one way, at an elevation with this sine. It means nothing below the horizon.
    pub fn at<T: Number>(&self, sine: T) -> T {
        let [a, b, c] = self.coefficients;
        let inner = sine.clone() + T::from_f64(b) / (sine.clone() + c);
        T::from_f64(self.zenith * (1.0 + a / (1.0 + b / (1.0 + c))))
            / (sine + T::from_f64(a) / inner)
    }
}
