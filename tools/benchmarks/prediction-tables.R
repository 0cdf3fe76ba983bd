# The data sets of the prediction benchmark. Each is a function that returns `x` and `y`.

packaged <- function(package, name, response, without = NULL, prepare = identity) {
  function() {
    loaded <- new.env()
    utils::data(list = name, package = package, envir = loaded)
    frame <- prepare(stats::na.omit(as.data.frame(loaded[[name]])))
    if (nrow(frame) > 1500L) {
      frame <- frame[sample.int(nrow(frame), 1500L), ]
    }
    x <- droplevels(frame[setdiff(names(frame), c(response, without))])
    x[] <- lapply(x, function(v) if (is.factor(v)) factor(v, ordered = FALSE) else v)
    list(x = x, y = frame[[response]])
  }
}

mice_trait <- function(trait) {
  function() {
    mice <- public_data("mice.RData")
    y <- mice$mice.pheno[[trait]]
    list(x = mice$mice.X[!is.na(y), seq(1L, ncol(mice$mice.X), 20L)], y = y[!is.na(y)])
  }
}

yeast_trait <- function(trait) {
  force(trait)
  function() {
    cross <- read_plink(public_file("yeast", "cross"))
    y <- suppressMessages(read_phenotypes(public_file("yeast", "traits.tsv"), cross))[[trait]]
    list(x = cross[which(!is.na(y)), seq(1L, ncol(cross), 8L)], y = y[!is.na(y)])
  }
}

# Every fourth trait of the file.
yeast_traits <- c("Copper", "Hydroquinone", "Maltose", "Trehalose", "YNB")

# The default was designed on all but the last group, of which only swiss changed it.
table_groups <- list(
  design = list(
    Boston = packaged("MASS", "Boston", "medv"),
    concrete = packaged("modeldata", "concrete", "compressive_strength"),
    Servo = packaged("mlbench", "Servo", "Class"),
    diamonds = packaged("ggplot2", "diamonds", "price"),
    Sonar = packaged("mlbench", "Sonar", "Class"),
    Ionosphere = packaged("mlbench", "Ionosphere", "Class", without = "V2")
  ),
  wide = list(
    riboflavin = function() {
      riboflavin <- public_data("riboflavin.RData")$riboflavin
      list(x = unclass(riboflavin$x), y = riboflavin$y)
    },
    mice_bmi = mice_trait("Obesity.BMI"),
    mice_length = mice_trait("Obesity.BodyLength")
  ),
  yeast = lapply(stats::setNames(nm = yeast_traits), yeast_trait),
  check = list(
    airquality = packaged("datasets", "airquality", "Ozone"),
    quakes = packaged("datasets", "quakes", "stations"),
    swiss = packaged("datasets", "swiss", "Fertility"),
    cpus = packaged("MASS", "cpus", "perf", without = c("name", "estperf")),
    birthwt = packaged("MASS", "birthwt", "bwt", without = "low"),
    Pima = packaged("MASS", "Pima.te", "type"),
    Ozone = packaged("mlbench", "Ozone", "V4", without = "V2"),
    Sacramento = packaged("modeldata", "Sacramento", "price", without = c("city", "zip")),
    mtcars = packaged("datasets", "mtcars", "mpg"),
    UScrime = packaged("MASS", "UScrime", "y"),
    credit = packaged("modeldata", "credit_data", "Status", without = "Home")
  )
)
