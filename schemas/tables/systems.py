"""Systems: their structure, reliability and weak points."""

from .base import Table, column, lower, optional, upper


class SystemTable(Table):
    system: str = column("The system's name in the project file.")


class ReliabilityTable(SystemTable):
    reliability: float = optional("The chance of no failure, without service or repair.", ge=0, le=1)
    reliability_lower: float = lower("the reliability")
    reliability_upper: float = upper("the reliability")
    unreliability: float = optional("1 − reliability, at full relative precision however small.", ge=0, le=1)
    unreliability_lower: float = lower("the unreliability")
    unreliability_upper: float = upper("the unreliability")


class Systems(ReliabilityTable, key="system"):
    """One row per system: its reliability at `mission_hours`, its life and its availability."""

    description: str = optional("What the system is, or what a what-if assumes.")
    base: str = optional("For a what-if, the system that it is `like`.")
    status: str = column(
        "`ok`, or why figures are null. All of them: `too_large`, `not_hours`, `no_exposure`. All but the bounds: "
        "`no_failures`. All but the cut sets: `no_probability`. The MTTF, and perhaps the time to the target: "
        "`non_coherent`, `timeless`, `repaired`, `never_fails`, `no_mean`, `common_cause_shares`."
    )
    mission_hours: float = column("Where the reliability, the grade and the importance are taken.", gt=0)
    grade: str = optional("`good` above a reliability of 0.9, `sufficient` from 0.8, `insufficient` below.")
    target: float = column("The reliability that the system should keep.")
    hours_to_target: float = optional("When the reliability falls to the target.", ge=0)
    hours_to_target_lower: float = lower("that time")
    hours_to_target_upper: float = upper("that time")
    mttf: float = optional("Mean hours to the first failure, without service or repair.", ge=0)
    mttf_lower: float = lower("the MTTF")
    mttf_upper: float = upper("the MTTF")
    availability: float = optional("The long-run share of time that it works, with each part repaired.", ge=0, le=1)
    availability_lower: float = lower("the availability")
    availability_upper: float = upper("the availability")
    failures_per_year: float = optional("How often it then fails.", ge=0)
    failures_per_year_lower: float = lower("that frequency")
    failures_per_year_upper: float = upper("that frequency")
    downtime_per_year: float = optional("The hours a year that it is then down.", ge=0)
    downtime_per_year_lower: float = lower("that downtime")
    downtime_per_year_upper: float = upper("that downtime")
    availability_status: str = column(
        "`ok`; `approximate` if a standby block's lives had to be taken as exponential; or why there is no "
        "availability: `no_repair_times`, `hidden_failures`, `no_mean`, `too_large`, or the system's `status`."
    )
    cut_sets: int = optional("How many minimal cut sets it has; null if non-coherent, or past a limit.", ge=0)
    single_points: int = optional("How many components fail it on their own.", ge=0)
    pfd_average: float = optional("With proof tests: the mean probability of failure on demand.", ge=0, le=1)
    pfd_average_lower: float = lower("the average PFD")
    pfd_average_upper: float = upper("the average PFD")
    pfd_hours: float = optional("The period of that average; null without proof tests.", gt=0)
    sil: int = optional("The SIL band of `pfd_average`, or 0 for none. It is only the PFD's part of a claim.", ge=0)
    pfd_target: float = optional("The average PFD that it should keep: as given, or the limit of its band.")
    test_hours: float = optional("The shortest of its components' proof test intervals.", gt=0)
    rarest_test_hours: float = optional("The longest of its components' proof test intervals.", gt=0)
    longest_test_hours: float = optional(
        "The longest `test_hours` that keeps `pfd_target`, with the other intervals in proportion. It is sought from "
        "a day to 25 years, and null if none does."
    )
    longest_test_hours_lower: float = lower("that interval")
    longest_test_hours_upper: float = upper("that interval")


class SystemNodes(SystemTable, key="system node"):
    """One row per component and block of a system: what it is. `system_members` says how they are joined."""

    node: str = column("The component's or block's name.")
    kind: str = column(
        "`component`, `series`, `parallel`, `at_least`, `network` or `standby`. A fault tree's OR gate is a series, "
        "its AND gate a parallel block, and it may also have `not` and `xor`."
    )
    is_top: bool = column("Whether this block is the system.")
    description: str = optional("What it is, or where its figures come from.")
    at_least: int = optional("How many members of a series, parallel or `at_least` block must work.", ge=1)
    switch: float = optional("The chance that a takeover in a standby block succeeds.")
    common_cause: float = optional("The block's beta factor.")
    source: str = optional("The source of a component's life; null if it is given.")
    population: str = optional("The population of that source.")
    family: str = optional(
        "The family of a component's life; in a fault tree also `fixed` for a constant probability, or `expression`."
    )
    mttf: float = optional("A component's mean life in hours.")
    mttr: float = optional("A component's mean hours to repair.")
    reliability: float = optional("The node's reliability at the system's `mission_hours`.", ge=0, le=1)
    is_serviced: bool = column("Whether the system's maintenance plan renews it.")


class SystemMembers(SystemTable, key="system block position"):
    """One row per block and member. A member of several blocks is one physical item."""

    block: str = column("The block's name.")
    position: int = column("The member's place in the block, from 1.", ge=1)
    member: str = column("A component or another block.")


class SystemLinks(SystemTable, key="system block from_node to_node"):
    """One row per directed link of a network block."""

    block: str = column("The network block's name.")
    from_node: str = column("A member, or `in`.")
    to_node: str = column("A member, or `out`.")


class SystemReliability(ReliabilityTable, key="system node hours"):
    """One row per component or block of a system, and time: the system's `times`, its mission and a grid."""

    node: str = column("The component or block. A member of a standby block is shown as if it ran from time 0.")
    is_top: bool = column("Whether this block is the system.")
    hours: float = column("Hours since everything was new.", ge=0)


class PfdCurves(SystemTable, key="system hours"):
    """One row per system with proof tests, and time: through its first 48 tests, or to the end of `pfd_hours`."""

    hours: float = column("Hours since everything was new.", ge=0)
    pfd: float = optional("The chance that it would fail a demand then. At a test, that just before it.", ge=0, le=1)
    pfd_lower: float = lower("that chance")
    pfd_upper: float = upper("that chance")


class WorkingShares(SystemTable, key="system block hours working"):
    """One row per `at_least` or parallel block, time of `times` or mission, and number of working members."""

    block: str = column("The block's name.")
    hours: float = column("Hours since everything was new.", ge=0)
    working: int = column("How many of its members work.", ge=0)
    probability: float = column("The chance that exactly so many do.", ge=0, le=1)


class Importance(SystemTable, key="system kind component"):
    """One row per component, standby block and common cause: how it bears on the system's unreliability Q."""

    component: str = column("The component, the standby block, or `common cause of` a block.")
    kind: str = column("`component`, `standby` or `common_cause`.")
    unreliability: float = column("Its own chance of failure by the system's `mission_hours`.", ge=0, le=1)
    birnbaum: float = column("Q with it failed, less Q with it perfect.")
    criticality: float = optional("The share of Q that goes if it is perfect.")
    fussell_vesely: float = optional("The chance that a minimal cut set with it has failed, given that the system has.")
    achievement_worth: float = optional("Q with it failed, over Q.")
    reduction_worth: float = optional("Q over Q with it perfect; infinite if it is in every cut set.")
    is_critical: bool = column("Whether it is among the fewest that make up 80% of the summed criticality.")
    is_single_point: bool = column("Whether this one component's failure fails the system.")
    status: str = column("`ok`; `never_fails` if Q is 0; `non_coherent` or `too_large` if Fussell-Vesely is null.")


class CutSets(SystemTable, key="system rank"):
    """One row per minimal cut set of a coherent system, for its 100 most probable ones."""

    rank: int = column("1 for the most probable, or for the smallest if an event has no probability.", ge=1)
    size: int = column("How many items it has.", ge=1)
    components: str = column("The items whose joint failure fails the system, joined with ` + `.")
    probability: float = optional("The chance that all have failed by the system's `mission_hours`.", ge=0, le=1)
    share: float = optional("That over the system's unreliability. Cut sets overlap, so shares may sum to more than 1.")
