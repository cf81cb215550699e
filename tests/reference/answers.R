# Makes answers.csv from the simulated tables here, which hold ties and zero catches.
# Run in this folder: Rscript answers.R (last run with R 4.2.2 and vegan 2.6-4)
library(vegan)
library(MASS)

composition <- read.csv("composition.csv")
r_statistic <- function(gears) {
  rows <- composition[composition$gear %in% gears, ]
  distance <- vegdist(sqrt(decostand(rows[-1], "total")), "bray")
  anosim(distance, rows$gear, permutations = 9999)
}
set.seed(1)
overall <- r_statistic(c("A", "B", "C"))
pair <- r_statistic(c("A", "B"))

lengths <- aov(log(length) ~ hook, read.csv("catch.csv"))
effort <- read.csv("effort.csv")
rates <- aov(log(caught / effort + 1) ~ hook, effort)
full <- glm.nb(caught ~ 0 + hook + offset(log(effort)), effort)
null <- glm.nb(caught ~ offset(log(effort)), effort)

answers <- c(
  anosim_r = overall$statistic, anosim_p = overall$signif,
  anosim_r_ab = pair$statistic, anosim_p_ab = pair$signif,
  length_f = summary(lengths)[[1]][1, 4], length_p = summary(lengths)[[1]][1, 5],
  length_tukey_ab = TukeyHSD(lengths)$hook["B-A", "p adj"],
  rate_f = summary(rates)[[1]][1, 4], rate_p = summary(rates)[[1]][1, 5],
  rate_tukey_ac = TukeyHSD(rates)$hook["C-A", "p adj"],
  nb_chi_square = full$twologlik - null$twologlik, nb_alpha = 1 / full$theta,
  nb_rate_a = exp(coef(full)[["hookA"]])
)
write.csv(data.frame(name = names(answers), value = answers), "answers.csv", row.names = FALSE)
