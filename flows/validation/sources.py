"""The publications behind the reference cases, and the usual reasons for a known difference."""

_TRANSCRIBED = " (from a public transcription; the document itself was not opened)"
GARBACZ = "Garbacz (2023), Problemy Kolejnictwa 198"
POLZIN = "Polzin and Schwenk, Experiences with the determination of uncertainty"
BOZIC = "Božić et al. (2023), Materials 16, 758"
TR537, TR569, JCGM = (name + _TRANSCRIBED for name in ("Nordtest TR 537", "Nordtest TR 569", "JCGM 106"))
ISO5725, ISO13528 = (name + _TRANSCRIBED for name in ("ISO 5725-2", "ISO 13528"))
NIST = "NIST/SEMATECH e-Handbook" + _TRANSCRIBED
STRD = "NIST Statistical Reference Datasets"
_BY_CFR = "; the rule is 40 CFR 136, appendix B, from a secondary summary"
HACH = "Hach DR/850 procedures manual" + _TRANSCRIBED + _BY_CFR
BERTHOUEX = "Berthouex and Brown's Statistics for Environmental Engineers" + _TRANSCRIBED + _BY_CFR
ROUNDED = "The source rounds its terms before it combines them."
COARSE = "The printed figures do not follow from the paper's inputs; quadrature and simulation agree on the exact ones."
