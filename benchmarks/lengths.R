# Compiles lengths.cpp in the folder given, finds its mode, and prints R0 there and the seconds that a gradient takes.
setwd(commandArgs(trailingOnly = TRUE)[1])
suppressMessages(library(TMB))
invisible(compile("lengths.cpp", flags = "-O3 -march=native", framework = commandArgs(trailingOnly = TRUE)[2]))
dyn.load(dynlib("lengths"))
data <- jsonlite::fromJSON("arrays.json")
start <- list(
  log_R0 = log(2e5), log_q = -12, log_curve = log(c(135, 36, 108, 22.5, 180, 27)), log_theta = rep(0, 3),
  log_R = rep(log(2e5), nrow(data$catches) - 1)
)
model <- MakeADFun(data, start, DLL = "lengths", silent = TRUE)
mode <- nlminb(model$par, model$fn, model$gr, control = list(iter.max = 2000, eval.max = 4000))$par
points <- lapply(1:200, function(i) mode + rnorm(length(mode), 0, 0.01))
taken <- replicate(5, system.time(for (x in points) model$gr(x))[["elapsed"]])
cat("\n", exp(mode[["log_R0"]]), median(taken) / length(points), "\n")
