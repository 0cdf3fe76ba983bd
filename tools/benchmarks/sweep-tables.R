# The tables of the sweep, each with its natural response.

# A table's formula by package and name. A second string gives the family.
sweep_formulas <- list(
  datasets = list(
    airquality = "Ozone ~ .", anscombe = "y1 ~ .", attenu = "accel ~ . - station",
    attitude = "rating ~ .", beaver1 = "temp ~ .", beaver2 = "temp ~ .",
    ChickWeight = "weight ~ . + cluster(Chick)", CO2 = "uptake ~ . + cluster(Plant)",
    DNase = "density ~ .", esoph = c("cbind(ncases, ncontrols) ~ .", "binomial"),
    freeny = "y ~ .", HairEyeColor = c("Freq ~ .", "poisson"), Indometh = "conc ~ .",
    infert = "case ~ . - stratum - pooled.stratum", iris = "Species ~ .",
    LifeCycleSavings = "sr ~ .", Loblolly = "height ~ .", longley = "Employed ~ .",
    morley = "Speed ~ .", mtcars = "mpg ~ .", npk = "yield ~ .", Orange = "circumference ~ .",
    OrchardSprays = "decrease ~ .", Puromycin = "rate ~ .", quakes = c("stations ~ .", "poisson"),
    randu = "z ~ .", rock = c("perm ~ .", "Gamma"), Seatbelts = c("VanKilled ~ .", "poisson"),
    sleep = "extra ~ .", stackloss = "stack.loss ~ .", swiss = "Fertility ~ .",
    Theoph = "conc ~ . + cluster(Subject)", Titanic = c("Freq ~ .", "poisson"),
    ToothGrowth = "len ~ .", trees = "Volume ~ .", UCBAdmissions = c("Freq ~ .", "poisson"),
    USArrests = "Murder ~ .", USJudgeRatings = "RTEN ~ .", warpbreaks = c("breaks ~ .", "poisson")
  ),
  MASS = list(
    Aids2 = "Surv(death - diag, status == 'D') ~ . + strata(state)", anorexia = "Postwt ~ .",
    bacteria = "y ~ . + cluster(ID)", beav1 = "temp ~ .", beav2 = "temp ~ .",
    biopsy = "class ~ . - ID", birthwt = "low ~ . - bwt", Boston = "medv ~ .",
    cabbages = "VitC ~ .", Cars93 = "Price ~ . - Model - Make - Min.Price - Max.Price",
    cats = "Hwt ~ .", cement = "y ~ .", coop = "Conc ~ .", cpus = "perf ~ . - name",
    crabs = "sp ~ . - index", Cushings = "Type ~ .", eagles = c("cbind(y, n - y) ~ .", "binomial"),
    epil = c("y ~ . + cluster(subject)", "poisson"), farms = "Manure ~ .", fgl = "type ~ .",
    gehan = "Surv(time, cens) ~ .", genotype = "Wt ~ .", gilgais = "pH00 ~ .", hills = "time ~ .",
    housing = c("Freq ~ .", "poisson"), immer = "Y2 ~ .",
    Insurance = c("Claims ~ . - Holders + offset(log(Holders))", "poisson"),
    leuk = "Surv(time) ~ .", Melanoma = "Surv(time, status == 1) ~ .",
    minn38 = c("f ~ .", "poisson"), muscle = "Length ~ .", nlschools = "lang ~ . + cluster(class)",
    npk = "yield ~ .", npr1 = "perm ~ .", oats = "Y ~ .",
    OME = c("cbind(Correct, Trials - Correct) ~ . + cluster(ID)", "binomial"),
    painters = "School ~ .", petrol = "Y ~ .", Pima.te = "type ~ .", Pima.tr = "type ~ .",
    Pima.tr2 = "type ~ .", quine = c("Days ~ .", "poisson"), Rabbit = "BPchange ~ .",
    road = "deaths ~ .", rotifer = c("cbind(pm.y, pm.tot - pm.y) ~ .", "binomial"),
    Rubber = "loss ~ .", ships = c("incidents ~ .", "poisson"), shuttle = "use ~ .",
    Sitka = "size ~ . + cluster(tree)", Sitka89 = "size ~ . + cluster(tree)",
    Skye = "A ~ .", snails = c("cbind(Deaths, N - Deaths) ~ .", "binomial"),
    stormer = c("Time ~ .", "inverse.gaussian"), survey = "Height ~ .", synth.te = "yc ~ .",
    synth.tr = "yc ~ .", topo = "z ~ .", Traffic = c("y ~ .", "poisson"), UScereal = "calories ~ .",
    UScrime = "y ~ .", VA = "Surv(stime, status) ~ .", waders = c("S1 ~ .", "poisson"),
    whiteside = "Gas ~ ."
  ),
  survival = list(
    bladder = "Surv(stop, event) ~ . + cluster(id) + strata(enum)",
    bladder2 = "Surv(start, stop, event) ~ . + cluster(id)",
    capacitor = "Surv(time, status) ~ .",
    cgd = "Surv(tstart, tstop, status) ~ . + cluster(id)",
    colon = "Surv(time, status) ~ . + strata(etype) + cluster(id)",
    diabetic = "Surv(time, status) ~ . + cluster(id)",
    flchain = "Surv(futime, death) ~ . - chapter", gbsg = "Surv(rfstime, status) ~ . - pid",
    heart = "Surv(start, stop, event) ~ . - id", kidney = "Surv(time, status) ~ . + cluster(id)",
    logan = "occupation ~ .", lung = "Surv(time, status) ~ .",
    mgus = "Surv(futime, death) ~ . - id", mgus2 = "Surv(futime, death) ~ . - id",
    myeloid = "Surv(futime, death) ~ . - id", nafld1 = "Surv(futime, status) ~ . - id - case.id",
    nwtco = "Surv(edrel, rel) ~ . - seqno", ovarian = "Surv(futime, fustat) ~ .",
    pbc = "Surv(time, status == 2) ~ . - id", rats = "Surv(time, status) ~ . + cluster(litter)",
    retinopathy = "Surv(futime, status) ~ . + cluster(id)",
    rotterdam = "Surv(dtime, death) ~ . - pid - rtime - recur",
    solder = c("skips ~ .", "poisson"), stanford2 = "Surv(time, status) ~ . - id",
    tobin = "durable ~ .", transplant = "Surv(futime, event == 'ltx') ~ .",
    udca1 = "Surv(futime, status) ~ . - id", veteran = "Surv(time, status) ~ . + strata(celltype)"
  ),
  mlbench = list(
    BostonHousing = "medv ~ .", BostonHousing2 = "cmedv ~ . - town - medv",
    BreastCancer = "Class ~ . - Id", DNA = "Class ~ .", Glass = "Type ~ .",
    HouseVotes84 = "Class ~ .", Ionosphere = "Class ~ .", LetterRecognition = "lettr ~ .",
    Ozone = "V4 ~ .", PimaIndiansDiabetes = "diabetes ~ .", PimaIndiansDiabetes2 = "diabetes ~ .",
    Satellite = "classes ~ .", Servo = "Class ~ .", Shuttle = "Class ~ .", Sonar = "Class ~ .",
    Soybean = "Class ~ .", Vehicle = "Class ~ .", Vowel = "Class ~ .", Zoo = "type ~ ."
  ),
  modeldata = list(
    ad_data = "Class ~ .", ames = "log(Sale_Price) ~ .", attrition = "Attrition ~ .",
    biomass = "HHV ~ . - sample", car_prices = "Price ~ .", cells = "class ~ .",
    check_times = "check_time ~ . - package", Chicago = "ridership ~ .",
    concrete = "compressive_strength ~ .", credit_data = "Status ~ .", crickets = "rate ~ .",
    hpc_data = "class ~ .", lending_club = "Class ~ . - sub_grade - addr_state",
    meats = "fat ~ . - water - protein", mlc_churn = "churn ~ . - state", oils = "class ~ .",
    parabolic = "class ~ .", pd_speech = "class ~ .", penguins = "species ~ .",
    Sacramento = "price ~ . - city - zip", scat = "Species ~ .", stackoverflow = "Remote ~ .",
    two_class_dat = "Class ~ .", wa_churn = "churn ~ ."
  )
)

# The package survival keeps several tables in one file, so they are taken from its namespace.
load_table <- function(package, name) {
  loaded <- new.env()
  suppressWarnings(utils::data(list = name, package = package, envir = loaded))
  as.data.frame(loaded[[name]] %||% getExportedValue(package, name))
}

# The formula, `data` and `family` of a table. It is cut to BOLTSSI_SWEEP_CELLS values (by default
# 20,000) by drawing rows, but keeps 300.
sweep_table_call <- function(package, name) {
  set.seed(1)
  given <- sweep_formulas[[package]][[name]]
  frame <- load_table(package, name)
  most <- max(as.numeric(Sys.getenv("BOLTSSI_SWEEP_CELLS", "2e4")) %/% ncol(frame), 300)
  if (nrow(frame) > most) {
    frame <- frame[sort(sample.int(nrow(frame), most)), ]
  }
  list(stats::as.formula(given[1L]), data = frame, family = if (length(given) > 1L) given[2L])
}

`%||%` <- function(x, otherwise) if (is.null(x)) otherwise else x
