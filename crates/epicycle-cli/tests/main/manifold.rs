//! `epicycle manifold`.

use crate::{Folder, assert_close};

/// Two halo orbits of JPL's catalogue, with the stability indices 1180.4 and 938.0.
const HALOS: &str = "Id,x0,y0,z0,vx0,vy0,vz0,Period
1147,0.82339081983651485,0,9.8941366235910004E-4,0,0.12634272983881797,0,2.7430007981241529
1117,0.82356077572948239,0,3.9796606864832579E-2,0,0.14904136352701264,0,2.7532081999694484
";

#[test]
fn a_row_of_a_catalogue_gives_both_tubes_and_their_cut() {
    let folder = Folder::new().with("halos.csv", HALOS);
    let result = folder.json(
        "manifold cr3bp --guess halos.csv --row 2 --stable --unstable --side plus --count 8 --until x=1-mu --out ends.csv --plot tubes.svg",
    );
    let index = 937.9686132718451_f64;
    let multiplier = index + (index * index - 1.0).sqrt();
    for (tube, multiplier) in [(0, multiplier), (1, 1.0 / multiplier)] {
        let tube = &result["manifolds"][tube];
        assert_close(
            &tube["multipliers"][0]["re"],
            &[multiplier],
            1e-8 * multiplier,
        );
        for end in tube["trajectories"].as_array().unwrap() {
            assert_eq!(end["end"], "section");
            assert_close(&end["state"][0], &[1.0 - 0.01215058560962404], 1e-13);
            assert_close(&end["conserved"]["jacobi"], &[3.16121530007108], 1e-10);
        }
    }
    let table = folder.read("ends.csv");
    assert!(table.starts_with("manifold,side,phase,t,x,y,z,vx,vy,vz,jacobi,end,"));
    assert_eq!(table.lines().count(), 17);
    assert!(folder.read("tubes.svg").contains(">y at x=1-mu<"));
    folder.fail("manifold cr3bp --guess halos.csv", 2, "--row");
    folder.fail("manifold cr3bp --guess halos.csv --row 3", 2, "rows 1 to 2");
}

#[test]
fn bad_requests_name_their_cause() {
    let folder = Folder::new();
    folder.fail("manifold van-der-pol", 2, "no unstable manifold");
    for (flags, cause) in [
        ("--side left", "plus, minus or both"),
        ("--count 0", "the count"),
        ("--time -1", "must be positive"),
        ("--distance 0", "must be positive"),
        ("--mode 2", "only 1 mode"),
        ("--until x>1", "comparison"),
        ("--row 1", "--guess"),
    ] {
        folder.fail(&format!("manifold lorenz {flags}"), 2, cause);
    }
}
