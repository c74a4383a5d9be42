"""Mathematica's own names that are not read. Any other unknown head is taken for a symbol."""

from __future__ import annotations

import re

from chenint import InputError


def _names(text: str) -> frozenset[str]:
    return frozenset(text.split())


DIRECTIVES = _names("""
    Begin BeginPackage ClearSystemCache DeclarePackage DistributeDefinitions End EndPackage
    LaunchKernels Message Off On ResetDirectory SetDirectory SetOptions Share
""")
"""Commands that change no value, and are passed over."""
PROPERTIES = _names("""
    Default Format MakeBoxes MakeExpression MessageName Messages Options SyntaxInformation
    TraditionalForm
""")
"""Assigning to one of these changes how a name is shown or described, and no value."""
_ALGEBRA = _names("""
    Apart Assuming Asymptotic Cancel Coefficient CoefficientArrays CoefficientList CoefficientRules
    Collect ComplexExpand D Denominator Derivative Det Discriminant Distribute DSolve Dt Eigensystem
    Eigenvalues Eigenvectors Eliminate Expand ExpandAll ExpandDenominator ExpandNumerator Exponent
    ExpToTrig Factor FactorList FactorTerms FindRoot FullSimplify FunctionExpand GroebnerBasis
    Integrate Inverse InverseSeries Limit LinearSolve MatrixExp MatrixPower MatrixRank MonomialList
    NDSolve NIntegrate NLimit NonCommutativeMultiply NProduct NSolve NSum NullSpace Numerator
    PolynomialGCD PolynomialQuotient PolynomialReduce PolynomialRemainder PowerExpand Reduce Refine
    Residue Resultant RootReduce RowReduce RSolve Series SeriesCoefficient Simplify Solve Together
    ToRadicals TrigExpand TrigReduce TrigToExp Variables ApartSquareFree CharacteristicPolynomial
    ComposeSeries FindMaximum FindMinimum HornerForm NSeries PadeApproximant PiecewiseExpand
    PolynomialLCM PolynomialMod PseudoInverse RootApproximant TrigFactor
""")
_OUTSIDE = _names("""
    BinaryRead BinaryWrite Close CloudGet CopyFile CreateDirectory DeleteDirectory DeleteFile
    Directory DirectoryName DirectoryQ DumpSave Environment Export ExternalEvaluate FileExistsQ
    FileNameJoin FileNames Get Import Input Install LibraryFunctionLoad LinkLaunch NotebookDirectory
    OpenAppend OpenRead OpenWrite Put PutAppend Read ReadList ReadString RenameFile Run RunProcess
    Save StartProcess Symbol SystemOpen ToExpression Uncompress Uninstall URLFetch URLRead Write
    WriteString
""")
_PROGRAMMING = _names("""
    Abort AbsoluteTime AbsoluteTiming Accumulate Accuracy ArrayFlatten ArrayPad ArrayReshape
    AssociateTo Break Cases Catch Check Chop Compile Complement Composition Context Continue Count
    DateString Default Definition Delete DeleteCases DeleteDuplicates Differences DownValues Extract
    FixedPoint FoldList Gather GatherBy Goto GroupBy Inner Insert Intersection KeyDropFrom KeyMap
    KeySort KroneckerProduct Label LeafCount Level ListPlot MapAll MapAt MapIndexed MemoryInUse
    Merge Monitor Names NestList NestWhile OptionValue Ordering Outer OwnValues PadLeft PadRight
    Partition Pause Permutations Pick Plot Position Precision RandomChoice RandomComplex
    RandomInteger RandomReal Rationalize Reap ReplaceList ReplacePart Riffle RotateLeft RotateRight
    Scan SetAccuracy SetPrecision Show Sort SortBy Sow Split StringJoin StringLength StringReplace
    StringSplit Subsets SubValues Tally Throw TimeConstrained Timing ToString Tuples Union Unique
    UpValues ValueQ Activate ArrayRules AssociationMap AssociationThread CForm ConjugateTranspose
    Cross Diagonal Echo FortranForm KeyDrop KeyTake KeyValueMap Mean Median Missing Nest NumberForm
    Overflow PaddedForm ReIm Replace ScientificForm StringForm TensorContract TensorProduct TeXForm
    Through ToRules Underflow In Out Element NotElement Xor Nand Nor Implies Between Divisible
    Divisors Depth Order Unevaluated Curry Equivalent Exists Majority
""")
LACKING_FUNCTIONS = _names("""
    AiryAi AiryBi AlgebraicNumber AppellF1 ArithmeticGeometricMean Around Band BarnesG BesselI
    BesselJ BesselK BesselY BetaRegularized ChebyshevT ChebyshevU ClebschGordan CoshIntegral
    CosIntegral CubeRoot DedekindEta DifferenceRoot DifferentialRoot DiracDelta DirichletBeta
    DirichletEta DirichletL EllipticNomeQ EllipticTheta EllipticThetaPrime Erf
    Erfc Erfi EulerE ExpIntegralE ExpIntegralEi Fibonacci FractionalPart FresnelC FresnelS
    GammaRegularized GCD GegenbauerC HankelH1 HankelH2 HermiteH HurwitzLerchPhi Hypergeometric0F1
    Hypergeometric1F1 Hypergeometric2F1 Hypergeometric2F1Regularized HypergeometricPFQ
    HypergeometricPFQRegularized HypergeometricU Inactive IntegerPart InterpolatingFunction Interval
    InverseEllipticNomeQ InverseFunction InverseJacobiSN JacobiAmplitude JacobiCN JacobiDN JacobiP
    JacobiSN JacobiZeta KleinInvariantJ LaguerreL LCM LegendreP LegendreQ LerchPhi LogIntegral
    MeijerG ModularLambda Multinomial Norm Prime ProductLog QPochhammer Quantity Root RootSum Round
    Signature Sinc SinhIntegral SinIntegral SphericalHarmonicY StieltjesGamma StirlingS1 StirlingS2
    StruveH Surd WeierstrassP WeierstrassPPrime WeierstrassSigma WeierstrassZeta
    FactorialPower Hyperfactorial LeviCivitaTensor LogBarnesG RiemannSiegelZ Subfactorial
    AiryAiPrime AiryBiPrime CatalanNumber DawsonF DirichletLambda Gudermannian Haversine InverseErf
    LambertW LucasL NevilleThetaS ParabolicCylinderD RealAbs RealSign WhittakerM WhittakerW
""")
LACKING_CONSTANTS = _names("""
    Glaisher GoldenAngle Khinchin MachinePrecision $MachineEpsilon $MachinePrecision $VersionNumber
""")
"""These are symbols here, and numbers to a test of Mathematica's."""
INDIRECT = _names("Evaluate DownValues NValues OwnValues SubValues Symbol ToExpression UpValues")
"""What is assigned to one of these is meant for another name."""
_CODE = _names("""
    Alternatives Condition Function Hold HoldComplete HoldPattern MessageName Optional Pattern
    PatternTest Repeated RepeatedNull Return Sequence Slot SlotSequence Span
""")
_NOTEBOOK = _names("Notebook Cell BoxData RowBox Graphics Graphics3D CompressedData")
COMMANDS = _ALGEBRA | _OUTSIDE | _PROGRAMMING | _NOTEBOOK
"""These are refused when they are met. The others only if no rule has replaced them."""
NOT_READ = COMMANDS | LACKING_FUNCTIONS | _CODE


def refusal(name: str) -> InputError:
    if name in _ALGEBRA:
        reason = "is symbolic algebra, which is out of scope: chenint evaluates numbers"
    elif name in _OUTSIDE:
        reason = "is refused: nothing in a file may run code or reach another file"
    elif name in _NOTEBOOK:
        reason = "belongs to a notebook: save the expression in InputForm, with Put or Save"
    elif name in LACKING_FUNCTIONS:
        reason = "is a function of Mathematica that chenint does not have"
    elif name in _CODE:
        reason = "has no value here"
    else:
        reason = "is a command of Mathematica that chenint does not read"
    return InputError(f"{name} {reason}")


def looks_like_a_command(name: str) -> bool:
    """Whether `name` is spelt like LoadPackage, and not like a coefficient or an integral."""
    return re.fullmatch(r"(?:To|[A-Z]+[a-z]{2,})(?:[A-Z]+[a-z]*)+", name) is not None
