//! The rules' radii and weights. `cargo xtask codegen` solves for them, and writes this file.

#![allow(clippy::approx_constant)]

use super::{Family, Row};

pub(super) const ROWS: &[Row] = &[
    Row { is_uniform: false, order: 4, dimension: 1, centre: 0.6666666666666666, families: &[
        Family { count: 1, stretch: 1.0, radius: 1.7320508075688772, weight: 0.16666666666666666 },
    ] },
    Row { is_uniform: false, order: 4, dimension: 2, centre: 0.4444444444444444, families: &[
        Family { count: 1, stretch: 1.0, radius: 1.7320508075688772, weight: 0.11111111111111113 },
        Family { count: 2, stretch: 1.0, radius: 1.7320508075688774, weight: 0.027777777777777766 },
    ] },
    Row { is_uniform: false, order: 4, dimension: 3, centre: 0.0, families: &[
        Family { count: 1, stretch: 1.0, radius: 1.5811388300841898, weight: 0.16 },
        Family { count: 3, stretch: 1.0, radius: 2.23606797749979, weight: 0.005 },
    ] },
    Row { is_uniform: false, order: 4, dimension: 4, centre: 0.0, families: &[
        Family { count: 1, stretch: 1.0, radius: 1.7320508075688772, weight: 0.1111111111111111 },
        Family { count: 4, stretch: 1.0, radius: 1.7320508075688772, weight: 0.006944444444444444 },
    ] },
    Row { is_uniform: false, order: 4, dimension: 5, centre: 0.0, families: &[
        Family { count: 1, stretch: 1.0, radius: 1.8708286933869707, weight: 0.08163265306122448 },
        Family { count: 5, stretch: 1.0, radius: 1.5275252316519468, weight: 0.005739795918367347 },
    ] },
    Row { is_uniform: false, order: 4, dimension: 6, centre: 0.0, families: &[
        Family { count: 1, stretch: 1.0, radius: 2.0, weight: 0.0625 },
        Family { count: 6, stretch: 1.0, radius: 1.4142135623730951, weight: 0.00390625 },
    ] },
    Row { is_uniform: false, order: 4, dimension: 7, centre: 0.0, families: &[
        Family { count: 1, stretch: 1.0, radius: 2.1213203435596424, weight: 0.04938271604938271 },
        Family { count: 7, stretch: 1.0, radius: 1.3416407864998738, weight: 0.0024112654320987653 },
    ] },
    Row { is_uniform: false, order: 4, dimension: 8, centre: 0.0, families: &[
        Family { count: 1, stretch: 1.0, radius: 2.23606797749979, weight: 0.04 },
        Family { count: 8, stretch: 1.0, radius: 1.2909944487358056, weight: 0.00140625 },
    ] },
    Row { is_uniform: false, order: 4, dimension: 9, centre: 0.0, families: &[
        Family { count: 1, stretch: 1.0, radius: 2.345207879911715, weight: 0.03305785123966942 },
        Family { count: 9, stretch: 1.0, radius: 1.2535663410560174, weight: 0.0007909349173553719 },
    ] },
    Row { is_uniform: false, order: 4, dimension: 10, centre: 0.0, families: &[
        Family { count: 1, stretch: 1.0, radius: 2.449489742783178, weight: 0.027777777777777776 },
        Family { count: 10, stretch: 1.0, radius: 1.224744871391589, weight: 0.00043402777777777775 },
    ] },
    Row { is_uniform: false, order: 4, dimension: 11, centre: 0.0, families: &[
        Family { count: 1, stretch: 1.0, radius: 2.5495097567963922, weight: 0.023668639053254437 },
        Family { count: 11, stretch: 1.0, radius: 1.2018504251546631, weight: 0.00023402829142011835 },
    ] },
    Row { is_uniform: false, order: 4, dimension: 12, centre: 0.0, families: &[
        Family { count: 1, stretch: 1.0, radius: 2.6457513110645907, weight: 0.02040816326530612 },
        Family { count: 12, stretch: 1.0, radius: 1.1832159566199232, weight: 0.00012456154336734694 },
    ] },
    Row { is_uniform: false, order: 4, dimension: 13, centre: 0.0, families: &[
        Family { count: 1, stretch: 1.0, radius: 2.7386127875258306, weight: 0.017777777777777778 },
        Family { count: 13, stretch: 1.0, radius: 1.1677484162422844, weight: 6.564670138888889e-5 },
    ] },
    Row { is_uniform: false, order: 4, dimension: 14, centre: 0.0, families: &[
        Family { count: 1, stretch: 1.0, radius: 2.8284271247461903, weight: 0.015625 },
        Family { count: 14, stretch: 1.0, radius: 1.1547005383792515, weight: 3.4332275390625e-5 },
    ] },
    Row { is_uniform: false, order: 6, dimension: 1, centre: 0.0, families: &[
        Family { count: 1, stretch: 1.0, radius: 0.7419637843027258, weight: 0.4541241452319315 },
        Family { count: 1, stretch: 1.0, radius: 2.3344142183389773, weight: 0.04587585476806849 },
    ] },
    Row { is_uniform: false, order: 6, dimension: 2, centre: 0.35185185185185186, families: &[
        Family { count: 1, stretch: 1.0, radius: 2.449489742783178, weight: 0.027777777777777776 },
        Family { count: 2, stretch: 1.0, radius: 1.0954451150103321, weight: 0.13354700854700854 },
        Family { count: 2, stretch: 1.0, radius: 3.0, weight: 0.0007122507122507123 },
    ] },
    Row { is_uniform: false, order: 6, dimension: 3, centre: 0.31247897198654906, families: &[
        Family { count: 1, stretch: 1.0, radius: 2.3587090382021034, weight: 0.029035130153906134 },
        Family { count: 2, stretch: 1.0, radius: 3.142130383387586, weight: 0.0005195469396656799 },
        Family { count: 3, stretch: 1.0, radius: 1.1198362860638007, weight: 0.06338446047675325 },
    ] },
    Row { is_uniform: false, order: 6, dimension: 4, centre: 0.25, families: &[
        Family { count: 1, stretch: 1.0, radius: 2.2520650012209886, weight: 0.030660163260146506 },
        Family { count: 2, stretch: 1.0, radius: 3.076378002641703, weight: 0.0005898367398534957 },
        Family { count: 4, stretch: 1.0, radius: 1.1260325006104943, weight: 0.030660163260146506 },
    ] },
    Row { is_uniform: false, order: 6, dimension: 5, centre: 0.1728395061728395, families: &[
        Family { count: 1, stretch: 1.0, radius: 2.1213203435596424, weight: 0.03292181069958848 },
        Family { count: 2, stretch: 1.0, radius: 3.0, weight: 0.0006858710562414266 },
        Family { count: 5, stretch: 1.0, radius: 1.1338934190276817, weight: 0.014703360768175583 },
    ] },
    Row { is_uniform: false, order: 6, dimension: 6, centre: 0.06746372082819105, families: &[
        Family { count: 1, stretch: 1.0, radius: 1.9488352857880813, weight: 0.03650725583436179 },
        Family { count: 2, stretch: 1.0, radius: 2.9068006025152773, weight: 0.0008288549874577351 },
        Family { count: 6, stretch: 1.0, radius: 1.144596894737778, weight: 0.006948717342375053 },
    ] },
    Row { is_uniform: false, order: 6, dimension: 7, centre: 0.08964884702680789, families: &[
        Family { count: 1, stretch: 1.0, radius: 2.5512003554818192, weight: 0.012694062838967174 },
        Family { count: 3, stretch: 1.0, radius: 2.325576697708831, weight: 0.00039508997899378605 },
        Family { count: 7, stretch: 1.0, radius: 0.964263097900639, weight: 0.004859445930542121 },
    ] },
    Row { is_uniform: false, order: 6, dimension: 8, centre: 0.07407407407407407, families: &[
        Family { count: 1, stretch: 1.0, radius: 2.449489742783178, weight: 0.013888888888888888 },
        Family { count: 3, stretch: 1.0, radius: 2.449489742783178, weight: 0.0002314814814814815 },
        Family { count: 8, stretch: 1.0, radius: 1.0, weight: 0.00234375 },
    ] },
    Row { is_uniform: false, order: 6, dimension: 9, centre: 0.04219025248705456, families: &[
        Family { count: 1, stretch: 1.0, radius: 2.3439073215294153, weight: 0.015076391098114102 },
        Family { count: 3, stretch: 1.0, radius: 2.5342864499001747, weight: 0.0001572731368706344 },
        Family { count: 9, stretch: 1.0, radius: 1.023262223053077, weight: 0.00113427179642544 },
    ] },
    Row { is_uniform: false, order: 8, dimension: 1, centre: 0.5333333333333333, families: &[
        Family { count: 1, stretch: 1.0, radius: 1.355626179974266, weight: 0.22207592200561266 },
        Family { count: 1, stretch: 1.0, radius: 2.8569700138728056, weight: 0.01125741132772069 },
    ] },
    Row { is_uniform: false, order: 8, dimension: 2, centre: 0.20566000683378302, families: &[
        Family { count: 1, stretch: 1.0, radius: 2.0681360611211868, weight: 0.04382264267013926 },
        Family { count: 2, stretch: 1.0, radius: 0.8491938499087474, weight: 0.14050966217146588 },
        Family { count: 2, stretch: 1.0, radius: 1.8616199350188947, weight: 0.01240953967762698 },
        Family { count: 2, stretch: 3.0, radius: 1.138654980847415, weight: 0.000921576886161059 },
    ] },
    Row { is_uniform: false, order: 8, dimension: 3, centre: 0.03003319489376198, families: &[
        Family { count: 1, stretch: 1.0, radius: 2.25513726554578, weight: 0.02463199343719326 },
        Family { count: 2, stretch: 1.0, radius: 1.8430194370687971, weight: 0.00976723552416681 },
        Family { count: 3, stretch: 1.0, radius: 0.7174531274600537, weight: 0.08151009408908166 },
        Family { count: 3, stretch: 1.0, radius: 1.5584810327257448, weight: 0.00577248937435551 },
        Family { count: 3, stretch: 2.74, radius: 1.305561500466049, weight: 0.0002794729368991398 },
    ] },
    Row { is_uniform: false, order: 8, dimension: 4, centre: 0.09055086336954442, families: &[
        Family { count: 1, stretch: 1.0, radius: 2.2017090714723433, weight: 0.018110087372831103 },
        Family { count: 2, stretch: 1.0, radius: 1.872574360506295, weight: 0.006614353755080832 },
        Family { count: 3, stretch: 1.0, radius: 2.0, weight: 0.0006510416666666666 },
        Family { count: 4, stretch: 1.0, radius: 0.7941993714175682, weight: 0.032063273384586866 },
        Family { count: 4, stretch: 1.0, radius: 1.3291164300645648, weight: 0.0034899065229469315 },
        Family { count: 4, stretch: 3.0, radius: 1.1258655812720493, weight: 0.00025218336987488556 },
    ] },
    Row { is_uniform: false, order: 8, dimension: 5, centre: 0.0905119233269028, families: &[
        Family { count: 1, stretch: 1.0, radius: 2.3143708172807447, weight: 0.010529034221546616 },
        Family { count: 2, stretch: 1.0, radius: 1.8307521253266494, weight: 0.005282899696781684 },
        Family { count: 3, stretch: 1.0, radius: 2.0, weight: 0.0006510416666666666 },
        Family { count: 5, stretch: 1.0, radius: 0.8390942773980102, weight: 0.015144019639537562 },
        Family { count: 5, stretch: 1.0, radius: 1.3970397430644959, weight: 0.001067129895015916 },
        Family { count: 5, stretch: 3.0, radius: 1.1134786327367021, weight: 0.000137760175920744 },
    ] },
    Row { is_uniform: false, order: 8, dimension: 6, centre: 0.0882716049382716, families: &[
        Family { count: 1, stretch: 1.0, radius: 2.449489742783178, weight: 0.006172839506172839 },
        Family { count: 2, stretch: 1.0, radius: 1.7320508075688772, weight: 0.00411522633744856 },
        Family { count: 3, stretch: 1.0, radius: 2.0, weight: 0.0006510416666666666 },
        Family { count: 6, stretch: 1.0, radius: 0.8938246941221211, weight: 0.006913443044833937 },
        Family { count: 6, stretch: 1.0, radius: 1.5319630379062121, weight: 0.00021832658286668056 },
        Family { count: 6, stretch: 3.0, radius: 1.0954451150103321, weight: 7.849171328446503e-5 },
    ] },
    Row { is_uniform: true, order: 4, dimension: 1, centre: 0.4444444444444444, families: &[
        Family { count: 1, stretch: 1.0, radius: 0.7745966692414834, weight: 0.2777777777777778 },
    ] },
    Row { is_uniform: true, order: 4, dimension: 2, centre: 0.0, families: &[
        Family { count: 1, stretch: 1.0, radius: 0.6831300510639732, weight: 0.20408163265306123 },
        Family { count: 2, stretch: 1.0, radius: 0.8819171036881969, weight: 0.04591836734693878 },
    ] },
    Row { is_uniform: true, order: 4, dimension: 3, centre: 0.0, families: &[
        Family { count: 1, stretch: 1.0, radius: 0.7958224257542215, weight: 0.11080332409972299 },
        Family { count: 3, stretch: 1.0, radius: 0.7587869106393281, weight: 0.04189750692520776 },
    ] },
    Row { is_uniform: true, order: 4, dimension: 4, centre: 0.0, families: &[
        Family { count: 1, stretch: 1.0, radius: 0.8944271909999159, weight: 0.06944444444444445 },
        Family { count: 4, stretch: 1.0, radius: 0.7071067811865476, weight: 0.027777777777777776 },
    ] },
    Row { is_uniform: true, order: 4, dimension: 5, centre: 0.0, families: &[
        Family { count: 1, stretch: 1.0, radius: 0.983192080250175, weight: 0.04756242568370987 },
        Family { count: 5, stretch: 1.0, radius: 0.6784669927988098, weight: 0.016386741973840664 },
    ] },
    Row { is_uniform: true, order: 4, dimension: 6, centre: 0.0, families: &[
        Family { count: 1, stretch: 1.0, radius: 0.7954844806711471, weight: 0.018498622349495227 },
        Family { count: 4, stretch: 1.0, radius: 0.7729958609899745, weight: 0.0032417355491919054 },
    ] },
    Row { is_uniform: true, order: 4, dimension: 7, centre: 0.0, families: &[
        Family { count: 1, stretch: 1.0, radius: 0.9830726897029773, weight: 0.017844575631304052 },
        Family { count: 5, stretch: 1.0, radius: 0.7467984594276957, weight: 0.0011163332457764037 },
    ] },
    Row { is_uniform: true, order: 4, dimension: 8, centre: 0.0, families: &[
        Family { count: 1, stretch: 1.0, radius: 0.7522765605718716, weight: 0.008673360106321266 },
        Family { count: 5, stretch: 1.0, radius: 0.7752639101777223, weight: 0.000480594999050703 },
    ] },
    Row { is_uniform: true, order: 6, dimension: 1, centre: 0.0, families: &[
        Family { count: 1, stretch: 1.0, radius: 0.33998104358485626, weight: 0.32607257743127305 },
        Family { count: 1, stretch: 1.0, radius: 0.8611363115940526, weight: 0.17392742256872692 },
    ] },
    Row { is_uniform: true, order: 6, dimension: 2, centre: 0.1777934548304919, families: &[
        Family { count: 1, stretch: 1.0, radius: 0.9258200997725514, weight: 0.06049382716049383 },
        Family { count: 2, stretch: 1.0, radius: 0.5581869761081281, weight: 0.12055803930722071 },
        Family { count: 2, stretch: 1.0, radius: 0.9, weight: 0.024499769824662492 },
    ] },
    Row { is_uniform: true, order: 6, dimension: 3, centre: 0.12677536480255594, families: &[
        Family { count: 1, stretch: 1.0, radius: 0.93, weight: 0.035982653023140326 },
        Family { count: 2, stretch: 1.0, radius: 0.9193640648968128, weight: 0.012267076804512516 },
        Family { count: 3, stretch: 1.0, radius: 0.5900126315280452, weight: 0.06174042334925964 },
        Family { count: 3, stretch: 1.0, radius: 1.0, weight: 0.002025051076296852 },
    ] },
    Row { is_uniform: true, order: 6, dimension: 4, centre: 0.10181448432796932, families: &[
        Family { count: 1, stretch: 1.0, radius: 0.94, weight: 0.012271313656687443 },
        Family { count: 2, stretch: 1.0, radius: 0.9218851415066, weight: 0.012067167464588465 },
        Family { count: 4, stretch: 1.0, radius: 0.5908081379839707, weight: 0.0308994764854696 },
        Family { count: 4, stretch: 1.0, radius: 1.0, weight: 0.0010007102188058978 },
    ] },
    Row { is_uniform: true, order: 6, dimension: 5, centre: 0.031760470064206785, families: &[
        Family { count: 1, stretch: 1.0, radius: 0.95, weight: 0.021593240349203284 },
        Family { count: 3, stretch: 1.0, radius: 0.909636973581557, weight: 0.003268869722658108 },
        Family { count: 5, stretch: 1.0, radius: 0.5730153661131292, weight: 0.015180356579047207 },
        Family { count: 5, stretch: 1.0, radius: 1.0, weight: 0.00015706681567503452 },
    ] },
    Row { is_uniform: true, order: 6, dimension: 6, centre: 0.015981629611396934, families: &[
        Family { count: 1, stretch: 1.0, radius: 0.91, weight: 0.014907671854360675 },
        Family { count: 3, stretch: 1.0, radius: 0.9304938347774266, weight: 0.0019021027849159785 },
        Family { count: 6, stretch: 1.0, radius: 0.5864894581558243, weight: 0.007714411469855416 },
        Family { count: 6, stretch: 1.0, radius: 1.0, weight: 0.0001104301324839347 },
    ] },
    Row { is_uniform: true, order: 6, dimension: 7, centre: 0.04096274700356334, families: &[
        Family { count: 1, stretch: 1.0, radius: 1.0, weight: 0.0010582010582010583 },
        Family { count: 3, stretch: 1.0, radius: 0.9239364353597956, weight: 0.0014884137782096966 },
        Family { count: 7, stretch: 1.0, radius: 0.5420731349016381, weight: 0.0035847504170347807 },
        Family { count: 7, stretch: 1.0, radius: 0.8, weight: 0.0005360822414254286 },
    ] },
    Row { is_uniform: true, order: 6, dimension: 8, centre: 0.0005638778959687519, families: &[
        Family { count: 1, stretch: 1.0, radius: 1.0, weight: 0.008465608465608466 },
        Family { count: 4, stretch: 1.0, radius: 0.9074852129730302, weight: 0.0003315651657488392 },
        Family { count: 8, stretch: 1.0, radius: 0.5653573443757082, weight: 0.001876297456648691 },
        Family { count: 8, stretch: 1.0, radius: 0.9, weight: 4.805176606848044e-5 },
    ] },
    Row { is_uniform: true, order: 6, dimension: 9, centre: 0.01763456401295508, families: &[
        Family { count: 1, stretch: 1.0, radius: 1.0, weight: 0.003527336860670194 },
        Family { count: 4, stretch: 1.0, radius: 0.9191450300180579, weight: 0.00020474378222142052 },
        Family { count: 9, stretch: 1.0, radius: 0.5636422461939213, weight: 0.0009377999632749509 },
        Family { count: 9, stretch: 1.0, radius: 0.85, weight: 5.069594988246645e-5 },
    ] },
    Row { is_uniform: true, order: 8, dimension: 1, centre: 0.28444444444444444, families: &[
        Family { count: 1, stretch: 1.0, radius: 0.5384693101056831, weight: 0.23931433524968324 },
        Family { count: 1, stretch: 1.0, radius: 0.906179845938664, weight: 0.11846344252809454 },
    ] },
    Row { is_uniform: true, order: 8, dimension: 2, centre: 0.1315248580265266, families: &[
        Family { count: 1, stretch: 1.0, radius: 0.8094513750932916, weight: 0.06373310082370072 },
        Family { count: 2, stretch: 1.0, radius: 0.490831173365527, weight: 0.09172084193265004 },
        Family { count: 2, stretch: 1.0, radius: 0.8565014348133138, weight: 0.027615398929714725 },
        Family { count: 2, stretch: 2.0, radius: 0.4859116047171025, weight: 0.01702472190365143 },
    ] },
    Row { is_uniform: true, order: 8, dimension: 3, centre: 0.05167332712712243, families: &[
        Family { count: 1, stretch: 1.0, radius: 0.74662218221624, weight: 0.03945150565289399 },
        Family { count: 2, stretch: 1.0, radius: 0.8611091583824281, weight: 0.013126042117291039 },
        Family { count: 3, stretch: 1.0, radius: 0.4977491909725501, weight: 0.03488100867160189 },
        Family { count: 3, stretch: 1.0, radius: 0.8585800181283407, weight: 0.006811761940443213 },
        Family { count: 3, stretch: 2.0, radius: 0.481280599360786, weight: 0.009190123693819182 },
    ] },
    Row { is_uniform: true, order: 8, dimension: 4, centre: 0.020077105893936287, families: &[
        Family { count: 1, stretch: 1.0, radius: 0.92, weight: 0.007964395247501012 },
        Family { count: 2, stretch: 1.0, radius: 0.7894568209143649, weight: 0.013092057757612257 },
        Family { count: 3, stretch: 1.0, radius: 0.9191602122934108, weight: 0.0017763580776265489 },
        Family { count: 4, stretch: 1.0, radius: 0.40450129837418897, weight: 0.014557170629291474 },
        Family { count: 4, stretch: 1.0, radius: 0.8757306065370158, weight: 0.0006589506473687381 },
        Family { count: 4, stretch: 1.7, radius: 0.5608168310914098, weight: 0.004714014797386696 },
    ] },
    Row { is_uniform: true, order: 8, dimension: 5, centre: 0.011608101413967724, families: &[
        Family { count: 2, stretch: 1.0, radius: 0.7381963341924449, weight: 0.007624208411552681 },
        Family { count: 3, stretch: 1.0, radius: 0.9151432251306392, weight: 0.0013243454403687675 },
        Family { count: 4, stretch: 1.0, radius: 0.8189442986382867, weight: 0.0007889833338540458 },
        Family { count: 5, stretch: 1.0, radius: 0.3940256098526995, weight: 0.0031006152411847524 },
        Family { count: 5, stretch: 1.0, radius: 0.8451542547285166, weight: 0.0005942913120436748 },
        Family { count: 5, stretch: 1.9, radius: 0.5000712982964945, weight: 0.0024757515655174393 },
    ] },
];
