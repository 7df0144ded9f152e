"""How the checks of many answers share their time."""

from bddplan.stages.budget import Allowance


def test_time_spent_on_checks_earns_no_more_of_it():
    allowance = Allowance()
    assert allowance.seconds(8, least=0.25, share=0.25) == 2
    allowance.charge(1.5, has_run_out=False)
    assert allowance.seconds(9.5, least=0.25, share=0.25) == 0.5
    allowance.charge(0.5, has_run_out=False)
    assert allowance.seconds(10, least=0.25, share=0.25) == 0.25


def test_once_a_check_has_run_out_only_more_search_earns_time():
    allowance = Allowance()
    allowance.charge(2, has_run_out=True)
    assert allowance.seconds(10, least=0.25, share=0.25) == 0
    assert allowance.seconds(14, least=0.25, share=0.25) == 1
