def finish(attempt, analysed, options):
    while not attempt.search.finished():
        attempt.step()
