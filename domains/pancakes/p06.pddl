(define (problem pancakes-6)
  (:domain pancakes)
  (:objects
    s1 s2 s3 - size
    h1 h2 h3 h4 h5 h6 - height)
  (:init
    (lies s3 h1) (lies s3 h2) (lies s2 h3) (lies s2 h4) (lies s1 h5) (lies s1 h6)
    (swaps h2 h1 h2) (swaps h2 h2 h1) (swaps h3 h1 h3) (swaps h3 h3 h1) (swaps h4 h1 h4)
    (swaps h4 h2 h3) (swaps h4 h3 h2) (swaps h4 h4 h1) (swaps h5 h1 h5) (swaps h5 h2 h4)
    (swaps h5 h4 h2) (swaps h5 h5 h1) (swaps h6 h1 h6) (swaps h6 h2 h5) (swaps h6 h3 h4)
    (swaps h6 h4 h3) (swaps h6 h5 h2) (swaps h6 h6 h1))
  (:goal (and
    (lies s1 h1) (lies s1 h2) (lies s2 h3) (lies s2 h4) (lies s3 h5) (lies s3 h6))))
