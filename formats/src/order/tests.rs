use super::{Order, by_names, family};

/// The order of names that are listed first to last, after checking that it is found from others.
fn ordered(list: &str) -> Order {
    let expected = Vec::from_iter(list.split('|'));
    let mut names = expected.clone();
    for _ in 0..expected.len() {
        names.rotate_left(1);
        names.swap(0, 1);
        let found = Vec::from_iter(by_names(&names).places.iter().map(|&place| names[place]));
        assert_eq!(found, expected);
    }
    by_names(&expected)
}

#[test]
fn times_are_read_however_they_are_printed() {
    for (list, times) in [
        ("u/0|u/0_050000000000000003|u/0_25|u/0_5|u/1", &[0.0, 0.05, 0.25, 0.5, 1.0][..]),
        ("0|5_0000000000000003e-02|0_25|10", &[0.0, 0.05, 0.25, 10.0]),
        ("0_25|0_5|0_75", &[0.25, 0.5, 0.75]),
        ("u_0_0|u_0_5|u_1_0|u_1_5", &[0.0, 0.5, 1.0, 1.5]),
        ("Re100_0|Re100_0_25|Re100_0_5|Re100_2", &[0.0, 0.25, 0.5, 2.0]),
        ("u_0_25_3.h5|u_0_5_3.h5|u_1_3.h5", &[0.25, 0.5, 1.0]),
        ("u0p125|u0p25|u1p5", &[0.125, 0.25, 1.5]),
        ("u 0,25.csv|u 0,5.csv|u 2.csv", &[0.25, 0.5, 2.0]),
        ("u_5e-06|u_1e-05|u_0.0001|u_1", &[5e-6, 1e-5, 1e-4, 1.0]),
        ("u9.0E+02|u1.5E+03|u1.0E+04", &[900.0, 1500.0, 1e4]),
        ("u_5.0D-01|u_2.0D+01|u_1.0D+02", &[0.5, 20.0, 100.0]),
        ("u_t-2.0|u_t-1.0|u_t0.0|u_t1.0", &[-2.0, -1.0, 0.0, 1.0]),
        ("u_-10|u_-2", &[-10.0, -2.0]),
        ("u--1.5|u--0.5|u-0.5", &[-1.5, -0.5, 0.5]),
        ("Re100_-0.5|Re100_0.25|Re100_1", &[-0.5, 0.25, 1.0]),
        ("u_m1.5|u_m0.5|u_0|u_p0.5", &[-1.5, -0.5, 0.0, 0.5]),
        ("tm1p5|tm0p5|t0p5", &[-1.5, -0.5, 0.5]),
        ("u_.25|u_.50|u_1.00", &[0.25, 0.5, 1.0]),
        ("u_9.500|u_10.00|u_10.50", &[9.5, 10.0, 10.5]),
        ("run2/0/U|run2/0.005/U|run2/0.01/U|run2/0.1/U", &[0.0, 0.005, 0.01, 0.1]),
        ("case-0.500000.dat|case-1.000000.dat", &[0.5, 1.0]),
        ("time=2|time=10", &[2.0, 10.0]),
    ] {
        let order = ordered(list);
        assert_eq!((order.numbers.as_deref(), order.doubt), (Some(times), None), "{list}");
        assert!(order.are_times, "{list}");
        assert!(
            list.split('|').all(|name| family(name) == family(list.split('|').next().unwrap()))
        );
    }
}

#[test]
fn counters_are_not_times() {
    for (list, counts) in [
        ("step_1.h5|step_2.h5|step_10.h5", [1.0, 2.0, 10.0]),
        ("run-1|run-2|run-10", [1.0, 2.0, 10.0]),
        ("run2d-1|run2d-2|run2d-10", [1.0, 2.0, 10.0]),
        ("run1.1|run1.9|run1.10", [1.0, 9.0, 10.0]),
        ("run1.1|run1.2|run1.3", [1.0, 2.0, 3.0]),
        ("u_0_5|u_0_10|u_0_100", [5.0, 10.0, 100.0]),
        ("u_0_5|u_0_15|u_0_25", [5.0, 15.0, 25.0]),
        ("Re100_8|Re100_16|Re100_32", [8.0, 16.0, 32.0]),
        ("u_0_099|u_0_999|u_0_1000", [99.0, 999.0, 1000.0]),
        ("u_  9|u_ 10|u_100", [9.0, 10.0, 100.0]),
        ("m1|m2|m10", [1.0, 2.0, 10.0]),
        ("FFF-1-00100|FFF-1-00200|FFF-1-01000", [100.0, 200.0, 1000.0]),
        ("jet0.f00001|jet0.f00002|jet0.f00010", [1.0, 2.0, 10.0]),
    ] {
        let order = ordered(list);
        assert_eq!((order.numbers, order.doubt), (Some(counts.to_vec()), None), "{list}");
        assert!(!order.are_times, "{list}");
    }
}

#[test]
fn other_ordinary_series_raise_no_doubt() {
    for list in [
        "2020-02-28|2020-10-01|2021-01-01",
        "d01_2020-01-01_18:00:00|d01_2020-01-02_00:00:00|d01_2020-01-02_06:00:00",
        "20200101_1800|20200102_0000|20200102_1800",
        "y2020m01d31|y2020m02d01|y2020m02d02|y2021m01d01",
        "2020/11/u|2020/12/u|2021/11/u|2021/12/u",
        "31.12.2019|01.01.2020|13.01.2020|01.02.2020",
        "12-31-2019|01-13-2020|02-01-2020",
        "31122019|01012020|13012020",
        "30Dec2019|2Jan2020|1Feb2020",
        "sst_december_2019|sst_april_2020|sst_august_2020",
        "jan.nc|feb.nc|mar.nc|apr.nc",
        "s9_t0.25|s10_t0.5|s11_t1",
        "run1/u_100|run1/u_200|run2/u_300",
        "part_a|part_b",
        "u_9_fa|u_10_c|u_11_beef",
        "u_99999999999999999999998|u_99999999999999999999999|u_100000000000000000000000",
    ] {
        let order = ordered(list);
        assert_eq!((order.numbers, order.doubt), (None, None), "{list}");
    }
}

#[test]
fn a_second_plausible_order_is_told() {
    for (list, words) in [
        ("u/0_25|u/0_5", "could be counters"),
        ("u_0_5|u_0_25", "could be decimal fractions"),
        ("u_t-2.0|u_t-1.0", "could be a separator"),
        ("time-1|time-2", "could be a minus sign"),
        ("m2|m1|p1|p2", "second series"),
        ("01-02-2020|02-02-2020|01-03-2020", "month first"),
        ("jan|feb|dec", "new year"),
        ("u_01|u_1|u_2", "u_01 and u_1 spell the same"),
        ("t0.25|t0.5|t0.50", "t0.5 and t0.50 spell the same"),
        ("u_0_1|u_0_2|u_1_1|u_1_2", "ranks"),
        ("u.0.0001|u.0.0002|u.1.0001|u.1.0002", "ranks"),
        ("s1_r0|s1_r1|s2_r0|s2_r1", "ranks"),
        ("a1_s20|a2_s10", "ranks"),
        ("u_1|u_2|v_1|v_2", "u_1 and v_1 differ"),
        ("1_u|1_v|2_u|2_v", "1_u and 1_v differ"),
        ("u_1|u_2|u_final", "u_1 and u_final differ"),
    ] {
        let doubt = ordered(list).doubt.unwrap_or_default();
        assert!(doubt.contains("order") && doubt.contains(words), "{list}: {doubt}");
    }
}

#[test]
fn any_names_are_ordered_without_loss() {
    let pieces = ["", "0", "10", ".", "_", "-", "e", "m", "é", "jan", "2020", "t"];
    let mut names = Vec::new();
    for a in pieces {
        for b in pieces {
            names.extend(pieces.map(|c| format!("{a}{b}{c}1{b}")));
        }
    }
    for count in [1, 2, 3, 12, names.len()] {
        for some in names.chunks(count) {
            let mut places = by_names(&Vec::from_iter(some.iter().map(String::as_str))).places;
            places.sort_unstable();
            assert!(places.into_iter().eq(0..some.len()));
        }
    }
    assert!(by_names(&[]).places.is_empty());
}
