openapi: 3.1.0
info:
  title: Intercut
  description: Cuts and bounds for 0-1 nonlinear optimisation. `POST /cuts` separates an LP point with the intersection
    cuts of Xu and Liberti (arXiv 2302.14020). `POST /bounds` gives a dual bound and a solution for one branch-and-bound
    node. `POST /solve` solves a problem file. Every function is maximised, indices start at 0, and the service
    keeps nothing between requests.
  version: 0.1.0
paths:
  /cuts:
    post:
      summary: Get cuts that separate an LP point
      description: 'Send an LP vertex, the rays of its corner polyhedron and a function or products. Each cut that
        comes back is

        the sum of coefficients[j] eta_j >= 1, where eta_j is the step along ray j.'
      operationId: cuts
      responses:
        '200':
          description: The cuts, and the families that gave none.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/CutsReply'
              example:
                status: separated
                cuts:
                - family: submodular
                  violation: 3.0
                  coefficients:
                  - 1.0
                  - 1.3333333333333333
                  - 0.3333333333333333
                  - -0.3333333333333333
                skipped: []
            application/msgpack:
              schema:
                $ref: '#/components/schemas/CutsReply'
        '400':
          description: The body is not complete JSON or MessagePack.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
        '401':
          description: The service has a token, and the request does not carry it.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
        '406':
          description: Accept allows neither JSON nor MessagePack.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
        '408':
          description: The body did not arrive before the deadline.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
        '413':
          description: The body is too large.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
        '415':
          description: Content-Type is neither JSON nor MessagePack.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
        '422':
          description: A field breaks a rule or a limit.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
        '503':
          description: 'The service is full or stopping: see Retry-After. Or the deadline passed, and `field` says
            so.'
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
      security:
      - {}
      - bearer: []
      parameters:
      - name: X-Deadline-Seconds
        in: header
        description: Stop work after this long (1 s at least), if the service's own deadline is later.
        schema:
          type: number
          exclusiveMinimum: 0
      requestBody:
        required: true
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/CutsBody'
            examples:
              cut:
                summary: Max cut on a triangle
                value:
                  function:
                    kind: cut
                    n: 3
                    edges:
                    - - 0
                      - 1
                    - - 1
                      - 2
                    - - 0
                      - 2
                  point:
                  - 0.5
                  - 0.5
                  - 0.5
                  - 3
                  rays:
                  - - 1
                    - 0
                    - 0
                    - -1
                  - - 1
                    - -1
                    - 0
                    - 0
                  - - 0
                    - 0
                    - 0
                    - -1
                  - - 1
                    - 1
                    - 1
                    - 1
                  strengthen: true
              multilinear:
                summary: A multilinear constraint f(x) >= 0
                value:
                  function:
                    kind: multilinear
                    n: 3
                    terms:
                    - - 0
                    - - 0
                      - 1
                    - - 0
                      - 1
                      - 2
                    coefficients:
                    - 1
                    - 2
                    - -4
                    constant: -1
                  constraint: superlevel
                  point:
                  - 0.75
                  - 0.5
                  - 0.25
                  rays:
                  - - 1
                    - 0
                    - 0
                  - - 0
                    - 1
                    - 0
                  - - 0
                    - 0
                    - -1
                  - - -1
                    - 0
                    - 0
                  strengthen: true
              logdet:
                summary: D-optimal design with two candidates
                value:
                  function:
                    kind: logdet
                    matrices:
                    - - 1
                      - 0
                    - - 1
                      - 1
                    epsilon: 1
                  point:
                  - 0.5
                  - 0.5
                  - 2
                  rays:
                  - - 1
                    - 0
                    - 0
                  - - 0
                    - -1
                    - 0
                  - - 0
                    - 0
                    - -1
                  strengthen: true
              facility:
                summary: Two customers and three facilities
                value:
                  function:
                    kind: facility
                    weights:
                    - - 3
                      - 1
                      - 0
                    - - 0
                      - 2
                      - 4
                  point:
                  - 0.5
                  - 0.5
                  - 0
                  - 6
                  rays:
                  - - 1
                    - -1
                    - 0
                    - 0
                  - - 0
                    - -1
                    - 1
                    - 0
                  - - 0
                    - 0
                    - 0
                    - -1
                  strengthen: true
              concave:
                summary: The square roots of two features, as CSR, with costs
                value:
                  function:
                    kind: concave
                    matrix:
                      indptr:
                      - 0
                      - 2
                      - 4
                      indices:
                      - 0
                      - 1
                      - 1
                      - 2
                      values:
                      - 4
                      - 5
                      - 1
                      - 3
                    shape: sqrt
                    linear:
                    - 0
                    - -0.5
                    - 0
                  point:
                  - 0.5
                  - 0.5
                  - 0
                  - 6
                  rays:
                  - - 1
                    - -1
                    - 0
                    - 0
                  - - 0
                    - -1
                    - 1
                    - 0
                  - - 0
                    - 0
                    - 0
                    - -1
                  strengthen: true
              entropy:
                summary: The entropy of three sensors
                value:
                  function:
                    kind: entropy
                    covariance:
                    - - 2
                      - 1
                      - 0
                    - - 1
                      - 2
                      - 0
                    - - 0
                      - 0
                      - 5
                  point:
                  - 0.5
                  - 0.5
                  - 0
                  - 6
                  rays:
                  - - 1
                    - -1
                    - 0
                    - 0
                  - - 0
                    - -1
                    - 1
                    - 0
                  - - 0
                    - 0
                    - 0
                    - -1
                  strengthen: true
              product:
                summary: One product, y = x0 x1
                value:
                  products:
                  - - 2
                    - 0
                    - 1
                  point:
                  - 0.5
                  - 0.5
                  - 0
                  rays:
                  - - 1
                    - 0
                    - 1
                  - - -1
                    - 0
                    - 0
                  - - 1
                    - 1
                    - 0
                  families:
                  - product
                  strengthen: true
              cycle:
                summary: The odd cycle of a triangle's three products
                value:
                  products:
                  - - 3
                    - 0
                    - 1
                  - - 4
                    - 1
                    - 2
                  - - 5
                    - 0
                    - 2
                  point:
                  - 0.5
                  - 0.5
                  - 0.5
                  - 0
                  - 0
                  - 0
                  families:
                  - cycle
          application/msgpack:
            schema:
              $ref: '#/components/schemas/CutsBody'
  /bounds:
    post:
      summary: Get a dual bound for one node
      description: 'Send a function, bounds on its variables and constraints. The reply has an upper bound on the
        function''s

        maximum there, the best solution found, and a variable to branch on.'
      operationId: bounds
      responses:
        '200':
          description: The bound, or why there is none.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/BoundsReply'
              example:
                status: optimal
                bound: 2.0
                method: elimination
                solution:
                - 0
                - 0
                - 1
                value: 2.0
                point:
                - 0.0
                - 0.0
                - 1.0
                nodes: 1
                work: 100000.0
                reductions:
                - 3 dominated variables contracted
                broken_rows: 0
                reason: null
                branch: null
                state: null
                parts: null
                total_work: null
                wants_work: null
                continuous: null
            application/msgpack:
              schema:
                $ref: '#/components/schemas/BoundsReply'
        '400':
          description: The body is not complete JSON or MessagePack.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
        '401':
          description: The service has a token, and the request does not carry it.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
        '406':
          description: Accept allows neither JSON nor MessagePack.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
        '408':
          description: The body did not arrive before the deadline.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
        '413':
          description: The body is too large.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
        '415':
          description: Content-Type is neither JSON nor MessagePack.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
        '422':
          description: A field breaks a rule or a limit.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
        '503':
          description: 'The service is full or stopping: see Retry-After. Or the deadline passed, and `field` says
            so.'
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
      security:
      - {}
      - bearer: []
      parameters:
      - name: X-Deadline-Seconds
        in: header
        description: Stop work after this long (1 s at least), if the service's own deadline is later.
        schema:
          type: number
          exclusiveMinimum: 0
      requestBody:
        required: true
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/BoundsBody'
            examples:
              cut:
                summary: Max cut on a triangle
                value:
                  function:
                    kind: cut
                    n: 3
                    edges:
                    - - 0
                      - 1
                    - - 1
                      - 2
                    - - 0
                      - 2
              multilinear:
                summary: The best two of four, with the last one ruled out
                value:
                  function:
                    kind: multilinear
                    n: 4
                    terms:
                    - - 0
                      - 1
                    - - 1
                      - 2
                    - - 2
                      - 3
                    coefficients:
                    - 2
                    - 3
                    - 5
                  upper:
                  - 1
                  - 1
                  - 1
                  - 0
                  constraints:
                    matrix:
                    - - 1
                      - 1
                      - 1
                      - 1
                    lower:
                    - 2
                    upper:
                    - 2
                  work: 100000000.0
              cubic:
                summary: A cubic, by elimination
                value:
                  function:
                    kind: multilinear
                    n: 3
                    terms:
                    - - 0
                    - - 0
                      - 1
                    - - 0
                      - 1
                      - 2
                    coefficients:
                    - 1
                    - 2
                    - -4
                  method: elimination
              facility:
                summary: Two customers and three facilities
                value:
                  function:
                    kind: facility
                    weights:
                    - - 3
                      - 1
                      - 0
                    - - 0
                      - 2
                      - 4
                  constraints:
                    matrix:
                    - - 1
                      - 1
                      - 1
                    upper:
                    - 2
                  work: 100000000.0
              concave:
                summary: The square roots of two features, as CSR, with costs
                value:
                  function:
                    kind: concave
                    matrix:
                      indptr:
                      - 0
                      - 2
                      - 4
                      indices:
                      - 0
                      - 1
                      - 1
                      - 2
                      values:
                      - 4
                      - 5
                      - 1
                      - 3
                    shape: sqrt
                    linear:
                    - 0
                    - -0.5
                    - 0
                  constraints:
                    matrix:
                    - - 1
                      - 1
                      - 1
                    upper:
                    - 2
                  work: 100000000.0
              entropy:
                summary: The entropy of three sensors
                value:
                  function:
                    kind: entropy
                    covariance:
                    - - 2
                      - 1
                      - 0
                    - - 1
                      - 2
                      - 0
                    - - 0
                      - 0
                      - 5
                  constraints:
                    matrix:
                    - - 1
                      - 1
                      - 1
                    upper:
                    - 2
                  work: 100000000.0
              indicator_quadratic:
                summary: The least variance of two assets out of three, with at least 20% in each
                value:
                  function:
                    kind: indicator_quadratic
                    matrix:
                    - - 4
                      - 1
                      - 0
                    - - 1
                      - 2
                      - 0
                    - - 0
                      - 0
                      - 6
                    lower:
                    - 0.2
                    - 0.2
                    - 0.2
                    upper:
                    - 1
                    - 1
                    - 1
                    constraints:
                      matrix:
                      - - 0
                        - 0
                        - 0
                        - 1
                        - 1
                        - 1
                      lower:
                      - 1
                      upper:
                      - 1
                  constraints:
                    matrix:
                    - - 1
                      - 1
                      - 1
                    upper:
                    - 2
                  work: 100000000.0
          application/msgpack:
            schema:
              $ref: '#/components/schemas/BoundsBody'
  /solve:
    post:
      summary: Solve a problem file
      description: The body is any file that `intercut solve` reads, compressed or not. Disconnecting ends the solve.
      operationId: solve
      responses:
        '200':
          description: The result. As application/x-ndjson, each line is such an object, and the last is the result.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/SolveResult'
            application/x-ndjson:
              schema:
                $ref: '#/components/schemas/SolveResult'
        '401':
          description: The service has a token, and the request does not carry it.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
        '406':
          description: Accept allows neither application/json nor application/x-ndjson.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
        '408':
          description: The body did not arrive before the deadline.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
        '413':
          description: The body is too large.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
        '415':
          description: The body is a multipart form, or has a Content-Encoding other than gzip.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
        '422':
          description: A parameter breaks a rule. Or the file cannot be read, and `line` says where.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
        '503':
          description: 'The service is full or stopping: see Retry-After. Or the deadline passed, and `field` says
            so.'
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
      security:
      - {}
      - bearer: []
      parameters:
      - name: format
        in: query
        description: The file's format. By default it is taken from the extension, or else from the content.
        schema:
          enum:
          - cip
          - coo
          - csv
          - design
          - edgelist
          - lp
          - matrix
          - maxcut
          - mps
          - nl
          - opb
          - pip
          - qplib
          - qubo
          - wbo
          type: string
      - name: extension
        in: query
        description: The extension of the file's name, such as bq. It decides the format as it does on the command
          line.
        schema:
          pattern: ^[a-z0-9]{1,10}$
          type: string
      - name: sense
        in: query
        description: Whether to maximise or minimise, if the file does not say. By default a cut is maximised, and
          anything else is minimised.
        schema:
          enum:
          - maximize
          - minimize
          type: string
      - name: off_diagonal
        in: query
        description: 'For QUBOs: whether the line ''i j w'' adds w x_i x_j once, or twice as in x''Qx.'
        schema:
          enum:
          - once
          - twice
          type: string
      - name: problem
        in: query
        description: Which problem to solve in an OR-Library file that holds several, counted from 1.
        schema:
          maximum: 1000000000
          minimum: 1
          type: integer
      - name: choose
        in: query
        description: 'For designs: the number of runs to choose.'
        schema:
          maximum: 1000000000
          minimum: 0
          type: integer
      - name: epsilon
        in: query
        description: 'For designs: use epsilon times the identity as the prior. Default for a CSV file: 1e-6.'
        schema:
          exclusiveMinimum: 0
          type: number
      - name: columns
        in: query
        description: 'For a CSV file of candidates: the columns to use, by name or position, separated by commas.'
        schema:
          type: string
      - name: replicates
        in: query
        description: 'For designs: how many times each candidate may be used. Default: 1.'
        schema:
          maximum: 1000000000
          minimum: 1
          type: integer
      - name: keep
        in: query
        description: 'For designs: the rows of runs that are already made, such as 1,4-6. They count among the chosen
          runs.'
        schema:
          type: string
      - name: blocks
        in: query
        description: 'For designs: the number of runs in each block, such as 5,5,6.'
        schema:
          type: string
      - name: formulation
        in: query
        description: 'For designs: the model that SCIP gets. conic is the paper''s. Default: compact.'
        schema:
          enum:
          - compact
          - conic
          type: string
      - name: time_limit
        in: query
        description: Stop after this many seconds. The time to read the file is not counted. The default, and the
          largest value, is the service's max_solve_seconds.
        schema:
          minimum: 0
          type: number
      - name: gap
        in: query
        description: Stop when the relative gap is at most this, such as 0.01 for 1%.
        schema:
          default: 0.0
          minimum: 0
          type: number
      - name: target
        in: query
        description: Stop as soon as a solution has this objective value, or a better one.
        schema:
          type: number
      - name: best
        in: query
        description: Find this many of the best distinct solutions.
        schema:
          maximum: 1000000000
          minimum: 1
          type: integer
      - name: within
        in: query
        description: Find all solutions whose objective is at most this much worse than the best.
        schema:
          minimum: 0
          type: number
      - name: explain
        in: query
        description: If the model is infeasible, name a small set of constraints that cannot all hold.
        schema:
          default: false
          type: boolean
      - name: seed
        in: query
        description: The seed of every random choice.
        schema:
          default: 0
          exclusiveMaximum: 9223372036854775808
          minimum: 0
          type: integer
      - name: parallel
        in: query
        description: How many nodes to bound at the same time, at most the service's number of threads.
        schema:
          default: auto
          anyOf:
          - maximum: 1000000000
            minimum: 1
            type: integer
          - const: auto
            type: string
      - name: reduce
        in: query
        description: Before the search, rewrite the problem in ways that keep its optimum.
        schema:
          default: true
          type: boolean
      - name: bounds
        in: query
        description: 'The bounding method: auto, elimination, semidefinite, continuous, planes, backtracking, perspective
          or none. Default: auto, or none if cut families are named.'
        schema:
          type: string
      - name: cuts
        in: query
        description: 'The cut families, separated by commas: submodular, cover, split, product, tangent, base, cycle.
          With none, SCIP solves the model alone.'
        schema:
          type: string
      - name: strengthen
        in: query
        description: Keep the negative coefficients of a cut. The paper's cuts have zeros in their place.
        schema:
          default: true
          type: boolean
      - name: nested
        in: query
        description: With product cuts, also use products that are the product of two others.
        schema:
          default: true
          type: boolean
      - name: cycles
        in: query
        description: With product cuts, also separate odd-cycle inequalities.
        schema:
          default: true
          type: boolean
      - name: effort
        in: query
        description: auto aims at the shortest solve. bound aims at the best dual bound at the root node.
        schema:
          default: auto
          enum:
          - auto
          - bound
          type: string
      - name: root_only
        in: query
        description: Stop after the root node. This sets the effort to bound.
        schema:
          default: false
          type: boolean
      - name: standalone
        in: query
        description: Switch off SCIP's own separators, as in the paper's experiment.
        schema:
          default: false
          type: boolean
      requestBody:
        required: true
        content:
          text/plain:
            schema:
              type: string
            example: "Maximize\n gain: a + b + c + [ 6 a * c ] / 2\nSubject To\n two: a + b + c <= 2\nBinary\n a\
              \ b c\nEnd\n"
          application/octet-stream:
            schema:
              type: string
              format: binary
  /health:
    get:
      summary: Check that the kernels are ready
      operationId: health
      responses:
        '200':
          description: Successful Response
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Health'
  /metrics:
    get:
      summary: Prometheus metrics
      operationId: metrics
      responses:
        '200':
          description: Successful Response
          content:
            text/plain:
              schema:
                type: string
        '401':
          description: The service has a token, and the request does not carry it.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/ProblemDocument'
      security:
      - {}
      - bearer: []
components:
  schemas:
    Health:
      properties:
        status:
          type: string
          const: ok
          title: Status
        version:
          type: string
          title: Version
      additionalProperties: false
      type: object
      required:
      - status
      - version
      title: Health
    Batch:
      additionalProperties: false
      description: All cuts of one family, with one entry or row for each.
      properties:
        family:
          enum:
          - submodular
          - cover
          - split
          - product
          - tangent
          - base
          - cycle
          title: Family
          type: string
        violations:
          items:
            type: number
          title: Violations
          type: array
        rows:
          anyOf:
          - items:
              type: number
            type: array
          - $ref: '#/components/schemas/SparseMatrix'
          description: 'The coefficients: row after row, or as CSR.'
          title: Rows
        products:
          anyOf:
          - items:
              type: integer
            type: array
          - type: 'null'
          default: null
          title: Products
        rhs:
          anyOf:
          - items:
              type: number
            type: array
          - type: 'null'
          default: null
          description: Present when the rows are inequalities.
          title: Rhs
      required:
      - family
      - violations
      - rows
      title: Batch
      type: object
    BoundsBody:
      additionalProperties: false
      description: Asks for an upper bound on f(x) over the integer x that satisfy lower <= x <= upper and the constraints.
      properties:
        function:
          discriminator:
            mapping:
              concave: '#/components/schemas/ConcaveBody'
              cut: '#/components/schemas/CutBody'
              entropy: '#/components/schemas/EntropyBody'
              facility: '#/components/schemas/FacilityBody'
              indicator_quadratic: '#/components/schemas/IndicatorQuadraticBody'
              logdet: '#/components/schemas/LogDetBody'
              multilinear: '#/components/schemas/MultilinearBody'
            propertyName: kind
          oneOf:
          - $ref: '#/components/schemas/MultilinearBody'
          - $ref: '#/components/schemas/CutBody'
          - $ref: '#/components/schemas/LogDetBody'
          - $ref: '#/components/schemas/FacilityBody'
          - $ref: '#/components/schemas/ConcaveBody'
          - $ref: '#/components/schemas/EntropyBody'
          - $ref: '#/components/schemas/IndicatorQuadraticBody'
          title: Function
        lower:
          anyOf:
          - items:
              minimum: 0
              type: integer
            type: array
          - type: 'null'
          default: null
          description: The lower bound of each variable. All 0 if left out.
          title: Lower
        upper:
          anyOf:
          - items:
              minimum: 0
              type: integer
            type: array
          - type: 'null'
          default: null
          description: The upper bound of each variable. All 1 if left out. Only `logdet` allows more.
          title: Upper
        constraints:
          anyOf:
          - $ref: '#/components/schemas/ConstraintsBody'
          - type: 'null'
          default: null
        method:
          default: auto
          description: The bounding method. If it does not fit, the status is `skipped`.
          enum:
          - auto
          - elimination
          - semidefinite
          - continuous
          - planes
          - backtracking
          - perspective
          title: Method
          type: string
        cutoff:
          anyOf:
          - type: number
          - type: 'null'
          default: null
          description: Usually the incumbent's value. The work may stop once the bound is below it.
          title: Cutoff
        work:
          anyOf:
          - minimum: 0
            type: number
          - type: 'null'
          default: null
          description: A deterministic limit on the effort, in units of roughly a nanosecond. Within it, the method
            may branch. If it is left out, the node is bounded without branching.
          title: Work
        state:
          anyOf:
          - contentEncoding: base64
            type: string
          - type: 'null'
          default: null
          description: A warm start from an earlier reply, such as the parent's. Any state gives a valid bound.
          title: State
        split:
          default: false
          description: Also return `parts`, the descendants of this node that are still open.
          title: Split
          type: boolean
        seed:
          default: 0
          description: The seed of the method's random choices.
          minimum: 0
          title: Seed
          type: integer
        reduce:
          default: true
          description: First rewrite the problem in ways that keep its optimum.
          title: Reduce
          type: boolean
        polynomial_constraints:
          anyOf:
          - items:
              $ref: '#/components/schemas/PolynomialConstraintBody'
            maxItems: 1000
            type: array
          - type: 'null'
          default: null
          description: Their terms count towards the limit max_terms.
          title: Polynomial Constraints
      required:
      - function
      title: BoundsBody
      type: object
    BoundsReply:
      additionalProperties: false
      properties:
        status:
          description: '`optimal` means that `solution` reaches the bound.'
          enum:
          - bounded
          - optimal
          - infeasible
          - skipped
          title: Status
          type: string
        bound:
          anyOf:
          - type: number
          - type: 'null'
          description: An upper bound, valid however early the work stopped. Null if infeasible or skipped.
          title: Bound
        method:
          anyOf:
          - type: string
          - type: 'null'
          title: Method
        reason:
          anyOf:
          - type: string
          - type: 'null'
          description: Why the request was skipped.
          title: Reason
        solution:
          anyOf:
          - items:
              type: integer
            type: array
          - type: 'null'
          description: The best feasible x that was found.
          title: Solution
        value:
          anyOf:
          - type: number
          - type: 'null'
          description: f at `solution`.
          title: Value
        point:
          anyOf:
          - items:
              type: number
            type: array
          - type: 'null'
          description: The solution of the relaxation.
          title: Point
        branch:
          anyOf:
          - type: integer
          - type: 'null'
          description: The variable to branch on.
          title: Branch
        state:
          anyOf:
          - type: string
          - type: 'null'
          description: 'A warm start for later calls: base64 in JSON, and `bin` in MessagePack.'
          title: State
        parts:
          anyOf:
          - items:
              $ref: '#/components/schemas/OpenPart'
            type: array
          - type: 'null'
          description: 'With `split`: the open descendants of the node, most promising first. If the node has a
            solution that beats both `value` and the cutoff, then one of its best solutions is in a part.'
          title: Parts
        nodes:
          description: The number of nodes that the method bounded.
          title: Nodes
          type: integer
        work:
          description: The work that it used, in the units of the request's `work`.
          title: Work
          type: number
        total_work:
          anyOf:
          - type: number
          - type: 'null'
          description: The estimated work to solve the node, if the method can tell.
          title: Total Work
        reductions:
          description: A short description of each reduction that was applied.
          items:
            type: string
          title: Reductions
          type: array
        broken_rows:
          description: How many constraints that were recovered from penalties `solution` violates.
          title: Broken Rows
          type: integer
        wants_work:
          anyOf:
          - type: number
          - type: 'null'
          description: If set, a call on this node with this `work` would beat calls on its parts.
          title: Wants Work
        continuous:
          anyOf:
          - items:
              type: number
            type: array
          - type: 'null'
          description: 'For `indicator_quadratic`: the w that goes with `solution`.'
          title: Continuous
      required:
      - status
      - bound
      - method
      - reason
      - solution
      - value
      - point
      - branch
      - state
      - parts
      - nodes
      - work
      - total_work
      - reductions
      - broken_rows
      - wants_work
      - continuous
      title: BoundsReply
      type: object
    ConcaveBody:
      additionalProperties: false
      description: f(x) = the sum over rows i of weights[i] phi((matrix x)_i), plus linear.x.
      properties:
        kind:
          const: concave
          title: Kind
          type: string
        matrix:
          anyOf:
          - items:
              items:
                type: number
              type: array
            type: array
          - additionalProperties: false
            properties:
              indptr:
                items:
                  minimum: 0
                  type: integer
                minItems: 1
                type: array
              indices:
                items:
                  minimum: 0
                  type: integer
                type: array
              values:
                items:
                  type: number
                type: array
            required:
            - indptr
            - indices
            - values
            type: object
          description: A row for each feature or scenario. Dense or as CSR, with a column for each variable and
            no negative entry.
          title: Matrix
        shape:
          default: sqrt
          description: phi(v) is sqrt(v), log(1 + v), 1 - exp(-v) or min(v, 1), in that order.
          enum:
          - sqrt
          - log1p
          - saturating
          - capped
          title: Shape
          type: string
        weights:
          anyOf:
          - items:
              type: number
            type: array
          - type: 'null'
          default: null
          description: One for each row, and none negative. All 1 if left out.
          title: Weights
        linear:
          anyOf:
          - items:
              type: number
            type: array
          - type: 'null'
          default: null
          description: A linear term for each variable, which is added to f. A cost is a negative entry.
          title: Linear
        n:
          anyOf:
          - minimum: 1
            type: integer
          - type: 'null'
          default: null
          description: The number of variables. By default, a CSR matrix has as many columns as `linear` has entries,
            or else ends at its largest index.
          title: N
      required:
      - kind
      - matrix
      title: ConcaveBody
      type: object
    ConstraintsBody:
      additionalProperties: false
      description: lower <= matrix x <= upper.
      properties:
        matrix:
          anyOf:
          - items:
              items:
                type: number
              type: array
            type: array
          - additionalProperties: false
            properties:
              indptr:
                items:
                  minimum: 0
                  type: integer
                minItems: 1
                type: array
              indices:
                items:
                  minimum: 0
                  type: integer
                type: array
              values:
                items:
                  type: number
                type: array
            required:
            - indptr
            - indices
            - values
            type: object
          description: One row for each constraint and one column for each variable, dense or as CSR.
          title: Matrix
        lower:
          anyOf:
          - items:
              type:
              - number
              - 'null'
            type: array
          - type: 'null'
          default: null
          description: One number for each constraint, or null where the constraint has no such side.
          title: Lower
        upper:
          anyOf:
          - items:
              type:
              - number
              - 'null'
            type: array
          - type: 'null'
          default: null
          description: One number for each constraint, or null where the constraint has no such side.
          title: Upper
      required:
      - matrix
      title: ConstraintsBody
      type: object
    CutBody:
      additionalProperties: false
      description: f(x) = the weight of the edges with exactly one end in x.
      properties:
        kind:
          const: cut
          title: Kind
          type: string
        n:
          description: The number of vertices.
          minimum: 1
          title: N
          type: integer
        edges:
          description: Pairs of vertices, counted from 0. Parallel edges add up.
          items:
            items:
              minimum: 0
              type: integer
            maxItems: 2
            minItems: 2
            type: array
          title: Edges
          type: array
        weights:
          anyOf:
          - items:
              type: number
            type: array
          - type: 'null'
          default: null
          description: One for each edge, of any sign. All 1 if left out.
          title: Weights
      required:
      - kind
      - n
      - edges
      title: CutBody
      type: object
    CutsBody:
      additionalProperties: false
      description: A corner polyhedron, and the function or products to cut with. Every feasible point must equal
        point + the sum of eta_j rays[j] for some eta >= 0.
      properties:
        function:
          anyOf:
          - discriminator:
              mapping:
                concave: '#/components/schemas/ConcaveBody'
                cut: '#/components/schemas/CutBody'
                entropy: '#/components/schemas/EntropyBody'
                facility: '#/components/schemas/FacilityBody'
                indicator_quadratic: '#/components/schemas/IndicatorQuadraticBody'
                logdet: '#/components/schemas/LogDetBody'
                multilinear: '#/components/schemas/MultilinearBody'
              propertyName: kind
            oneOf:
            - $ref: '#/components/schemas/MultilinearBody'
            - $ref: '#/components/schemas/CutBody'
            - $ref: '#/components/schemas/LogDetBody'
            - $ref: '#/components/schemas/FacilityBody'
            - $ref: '#/components/schemas/ConcaveBody'
            - $ref: '#/components/schemas/EntropyBody'
            - $ref: '#/components/schemas/IndicatorQuadraticBody'
          - type: 'null'
          default: null
          description: May be left out if only `product` and `cycle` are asked for.
          title: Function
        constraint:
          default: hypograph
          description: '`hypograph` means f(x) >= t, and `superlevel` means f(x) >= 0.'
          enum:
          - hypograph
          - superlevel
          title: Constraint
          type: string
        point:
          description: 'The LP point: x_0 to x_(n-1), then t (for a hypograph only), then any further variables.'
          items:
            type: number
          title: Point
          type: array
        rays:
          anyOf:
          - items:
              items:
                type: number
              type: array
            type: array
          - additionalProperties: false
            properties:
              indptr:
                items:
                  minimum: 0
                  type: integer
                minItems: 1
                type: array
              indices:
                items:
                  minimum: 0
                  type: integer
                type: array
              values:
                items:
                  type: number
                type: array
            required:
            - indptr
            - indices
            - values
            type: object
          - type: 'null'
          default: null
          description: One row for each ray, with the same layout as `point`. In CSR form, indptr starts at 0, never
            decreases and ends at the number of entries. Indices may come in any order, and repeated ones add up.
            May be left out if only `tangent`, `base` and `cycle` are asked for.
          title: Rays
        products:
          anyOf:
          - items:
              items:
                minimum: 0
                type: integer
              type: array
            type: array
          - additionalProperties: false
            properties:
              indptr:
                items:
                  minimum: 0
                  type: integer
                minItems: 1
                type: array
              indices:
                items:
                  minimum: 0
                  type: integer
                type: array
            required:
            - indptr
            - indices
            type: object
          - type: 'null'
          default: null
          description: Each is a list [y, factor, factor, ...] of positions in `point`. It says that the binary
            variable y is the product of the binary factors. A factor may be another product's result.
          title: Products
        families:
          default:
          - submodular
          description: The cut families to try. Name each at most once.
          items:
            enum:
            - submodular
            - cover
            - split
            - product
            - tangent
            - base
            - cycle
            type: string
          maxItems: 7
          minItems: 1
          title: Families
          type: array
        strengthen:
          default: false
          description: Keep negative coefficients. False gives the paper's coefficients.
          title: Strengthen
          type: boolean
        batched:
          default: false
          description: Reply with `batches`, a few arrays for each family, in place of `cuts`.
          title: Batched
          type: boolean
        max_cuts:
          default: 1000
          description: 'For `cycle`: the largest number of cuts. Up to half may be McCormick inequalities.'
          minimum: 1
          title: Max Cuts
          type: integer
        nested:
          default: true
          description: 'For `cycle`: also use products that are the product of two others.'
          title: Nested
          type: boolean
        work:
          anyOf:
          - minimum: 0
            type: number
          - type: 'null'
          default: null
          description: 'For `cycle`: a limit on the search, in counted operations.'
          title: Work
        seed:
          default: 0
          description: 'For `cycle`: the seed that decides where the search starts.'
          minimum: 0
          title: Seed
          type: integer
      required:
      - point
      title: CutsBody
      type: object
    CutsReply:
      additionalProperties: false
      properties:
        status:
          enum:
          - separated
          - no_cut
          title: Status
          type: string
        cuts:
          anyOf:
          - items:
              $ref: '#/components/schemas/OneCut'
            type: array
          - type: 'null'
          default: null
          description: In the order of `families`.
          title: Cuts
        batches:
          anyOf:
          - items:
              $ref: '#/components/schemas/Batch'
            type: array
          - type: 'null'
          default: null
          description: In place of `cuts`, if `batched` was set.
          title: Batches
        skipped:
          items:
            $ref: '#/components/schemas/SkippedFamily'
          title: Skipped
          type: array
      required:
      - status
      - skipped
      title: CutsReply
      type: object
    EntropyBody:
      additionalProperties: false
      description: f(x) = logdet of the covariance's rows and columns with x_j = 1, plus linear.x. A singular set
        is infeasible.
      properties:
        kind:
          const: entropy
          title: Kind
          type: string
        covariance:
          anyOf:
          - items:
              items:
                type: number
              type: array
            type: array
          - additionalProperties: false
            properties:
              indptr:
                items:
                  minimum: 0
                  type: integer
                minItems: 1
                type: array
              indices:
                items:
                  minimum: 0
                  type: integer
                type: array
              values:
                items:
                  type: number
                type: array
            required:
            - indptr
            - indices
            - values
            type: object
          description: A symmetric positive semidefinite matrix, dense or as CSR.
          title: Covariance
        linear:
          anyOf:
          - items:
              type: number
            type: array
          - type: 'null'
          default: null
          description: A linear term for each variable, which is added to f. A cost is a negative entry.
          title: Linear
      required:
      - kind
      - covariance
      title: EntropyBody
      type: object
    FacilityBody:
      additionalProperties: false
      description: f(x) = the sum over rows i of the largest weights[i][j] x_j, plus linear.x.
      properties:
        kind:
          const: facility
          title: Kind
          type: string
        weights:
          anyOf:
          - items:
              items:
                type: number
              type: array
            type: array
          - additionalProperties: false
            properties:
              indptr:
                items:
                  minimum: 0
                  type: integer
                minItems: 1
                type: array
              indices:
                items:
                  minimum: 0
                  type: integer
                type: array
              values:
                items:
                  type: number
                type: array
            required:
            - indptr
            - indices
            - values
            type: object
          description: A row for each customer or item. Dense or as CSR, with a column for each variable and no
            negative entry.
          title: Weights
        linear:
          anyOf:
          - items:
              type: number
            type: array
          - type: 'null'
          default: null
          description: A linear term for each variable, which is added to f. A cost is a negative entry.
          title: Linear
        n:
          anyOf:
          - minimum: 1
            type: integer
          - type: 'null'
          default: null
          description: The number of variables. By default, a CSR matrix has as many columns as `linear` has entries,
            or else ends at its largest index.
          title: N
      required:
      - kind
      - weights
      title: FacilityBody
      type: object
    IndicatorQuadraticBody:
      additionalProperties: false
      description: f(x) = constant + linear.x + the largest gains.w - w' matrix w over continuous variables w, which
        x switches on and off. An x that leaves no feasible w is infeasible. It has bounds, but no cuts.
      properties:
        kind:
          const: indicator_quadratic
          title: Kind
          type: string
        matrix:
          anyOf:
          - items:
              items:
                type: number
              type: array
            type: array
          - additionalProperties: false
            properties:
              indptr:
                items:
                  minimum: 0
                  type: integer
                minItems: 1
                type: array
              indices:
                items:
                  minimum: 0
                  type: integer
                type: array
              values:
                items:
                  type: number
                type: array
            required:
            - indptr
            - indices
            - values
            type: object
          description: A positive semidefinite matrix, dense or as CSR.
          title: Matrix
        lower:
          anyOf:
          - items:
              type:
              - number
              - 'null'
            type: array
          - type: 'null'
          default: null
          description: The lower bound of each continuous variable while it is on, or null for none.
          title: Lower
        upper:
          anyOf:
          - items:
              type:
              - number
              - 'null'
            type: array
          - type: 'null'
          default: null
          description: The upper bound of each continuous variable while it is on, or null for none.
          title: Upper
        gains:
          anyOf:
          - items:
              type: number
            type: array
          - type: 'null'
          default: null
          description: A linear term for each continuous variable. All 0 if left out.
          title: Gains
        switches:
          anyOf:
          - items:
              type: number
            type: array
          - type: 'null'
          default: null
          description: For each continuous variable, the index of the binary variable that switches it on, or -1
            if it is always on. By default, x_i switches w_i.
          title: Switches
        constraints:
          anyOf:
          - $ref: '#/components/schemas/ConstraintsBody'
          - type: 'null'
          default: null
          description: With a column for each binary variable, then each continuous one.
        linear:
          anyOf:
          - items:
              type: number
            type: array
          - type: 'null'
          default: null
          description: A linear term for each binary variable. A fee is a negative entry.
          title: Linear
        constant:
          default: 0.0
          title: Constant
          type: number
        n:
          anyOf:
          - minimum: 1
            type: integer
          - type: 'null'
          default: null
          description: The number of binary variables. By default it follows from `linear` or `switches`.
          title: N
      required:
      - kind
      - matrix
      title: IndicatorQuadraticBody
      type: object
    Inequality:
      additionalProperties: false
      description: coefficients.point <= rhs.
      properties:
        coefficients:
          anyOf:
          - items:
              type: number
            type: array
          - $ref: '#/components/schemas/SparseVector'
          description: Sparse for `cycle`.
          title: Coefficients
        rhs:
          title: Rhs
          type: number
      required:
      - coefficients
      - rhs
      title: Inequality
      type: object
    LogDetBody:
      additionalProperties: false
      description: f(x) = logdet(prior + the sum of x_j M_j M_j'). Give exactly one of epsilon and prior.
      properties:
        kind:
          const: logdet
          title: Kind
          type: string
        matrices:
          anyOf:
          - items:
              anyOf:
              - items:
                  type: number
                type: array
              - items:
                  items:
                    type: number
                  type: array
                type: array
            minItems: 1
            type: array
          - additionalProperties: false
            properties:
              indptr:
                items:
                  minimum: 0
                  type: integer
                minItems: 1
                type: array
              columns:
                items:
                  items:
                    type: number
                  type: array
                type: array
            required:
            - indptr
            - columns
            type: object
          description: Each M_j is m rows of any number of columns, or a flat vector of m. In the compressed form,
            columns[indptr[j]:indptr[j + 1]] are the columns of M_j, each a list of m numbers.
          title: Matrices
        epsilon:
          anyOf:
          - exclusiveMinimum: 0
            type: number
          - type: 'null'
          default: null
          description: The prior is epsilon times the identity.
          title: Epsilon
        prior:
          anyOf:
          - items:
              items:
                type: number
              type: array
            type: array
          - type: 'null'
          default: null
          description: A symmetric positive definite m by m matrix.
          title: Prior
      required:
      - kind
      - matrices
      title: LogDetBody
      type: object
    MultilinearBody:
      additionalProperties: false
      description: f(x) = constant + the sum of coefficients[k] times the product of x over terms[k].
      properties:
        kind:
          const: multilinear
          title: Kind
          type: string
        n:
          description: The number of binary variables.
          minimum: 1
          title: N
          type: integer
        terms:
          anyOf:
          - items:
              items:
                minimum: 0
                type: integer
              type: array
            type: array
          - additionalProperties: false
            properties:
              indptr:
                items:
                  minimum: 0
                  type: integer
                minItems: 1
                type: array
              indices:
                items:
                  minimum: 0
                  type: integer
                type: array
            required:
            - indptr
            - indices
            type: object
          description: Each term's variables, counted from 0. Terms may repeat, repeat a variable or be empty. In
            the compressed form, term k is indices[indptr[k]:indptr[k + 1]].
          title: Terms
        coefficients:
          description: One for each term, of any sign.
          items:
            type: number
          title: Coefficients
          type: array
        constant:
          default: 0.0
          title: Constant
          type: number
      required:
      - kind
      - n
      - terms
      - coefficients
      title: MultilinearBody
      type: object
    OneCut:
      additionalProperties: false
      properties:
        family:
          enum:
          - submodular
          - cover
          - split
          - product
          - tangent
          - base
          - cycle
          title: Family
          type: string
        violation:
          description: How far the point is inside the free set, or beyond the inequality.
          title: Violation
          type: number
        coefficients:
          anyOf:
          - items:
              type: number
            type: array
          - $ref: '#/components/schemas/SparseVector'
          - type: 'null'
          default: null
          description: The cut is sum coefficients[j] eta_j >= 1. Sparse if the rays came as CSR.
          title: Coefficients
        product:
          anyOf:
          - type: integer
          - type: 'null'
          default: null
          description: For a product cut, its position in `products`.
          title: Product
        inequality:
          anyOf:
          - $ref: '#/components/schemas/Inequality'
          - type: 'null'
          default: null
          description: For `tangent`, `base` and `cycle`.
      required:
      - family
      - violation
      title: OneCut
      type: object
    OpenPart:
      additionalProperties: false
      properties:
        lower:
          items:
            type: integer
          title: Lower
          type: array
        upper:
          items:
            type: integer
          title: Upper
          type: array
        bound:
          title: Bound
          type: number
        state:
          anyOf:
          - type: string
          - type: 'null'
          title: State
      required:
      - lower
      - upper
      - bound
      - state
      title: OpenPart
      type: object
    PolynomialConstraintBody:
      additionalProperties: false
      description: lower <= g(x) <= upper.
      properties:
        function:
          description: 'g: a `multilinear` or a `cut` with the objective''s n.'
          discriminator:
            mapping:
              concave: '#/components/schemas/ConcaveBody'
              cut: '#/components/schemas/CutBody'
              entropy: '#/components/schemas/EntropyBody'
              facility: '#/components/schemas/FacilityBody'
              indicator_quadratic: '#/components/schemas/IndicatorQuadraticBody'
              logdet: '#/components/schemas/LogDetBody'
              multilinear: '#/components/schemas/MultilinearBody'
            propertyName: kind
          oneOf:
          - $ref: '#/components/schemas/MultilinearBody'
          - $ref: '#/components/schemas/CutBody'
          - $ref: '#/components/schemas/LogDetBody'
          - $ref: '#/components/schemas/FacilityBody'
          - $ref: '#/components/schemas/ConcaveBody'
          - $ref: '#/components/schemas/EntropyBody'
          - $ref: '#/components/schemas/IndicatorQuadraticBody'
          title: Function
        lower:
          anyOf:
          - type: number
          - type: 'null'
          default: null
          description: Leave it out if there is no lower side.
          title: Lower
        upper:
          anyOf:
          - type: number
          - type: 'null'
          default: null
          description: Leave it out if there is no upper side.
          title: Upper
      required:
      - function
      title: PolynomialConstraintBody
      type: object
    ProblemDocument:
      additionalProperties: false
      description: An error, as in RFC 9457.
      properties:
        type:
          title: Type
          type: string
        title:
          title: Title
          type: string
        status:
          title: Status
          type: integer
        detail:
          title: Detail
          type: string
        field:
          anyOf:
          - type: string
          - type: 'null'
          default: null
          description: The part of the request that is at fault.
          title: Field
        rule:
          anyOf:
          - type: string
          - type: 'null'
          default: null
          description: The rule that it breaks.
          title: Rule
        line:
          anyOf:
          - type: integer
          - type: 'null'
          default: null
          description: Of a file that cannot be read, counting from 1.
          title: Line
      required:
      - type
      - title
      - status
      - detail
      title: ProblemDocument
      type: object
    SkippedFamily:
      additionalProperties: false
      properties:
        family:
          enum:
          - submodular
          - cover
          - split
          - product
          - tangent
          - base
          - cycle
          title: Family
          type: string
        reason:
          title: Reason
          type: string
      required:
      - family
      - reason
      title: SkippedFamily
      type: object
    SolveResult:
      additionalProperties: false
      description: What `intercut solve --json` prints. Values are in the model's own objective and sense.
      properties:
        status:
          description: '`optimal`, `infeasible`, `unbounded`, `inforunbd` or `unproved`; a limit such as `timelimit`,
            `gaplimit`, `primallimit` (the target) or `memlimit`; `userinterrupt` if the service stopped; or in
            a stream, `running`.'
          title: Status
          type: string
        sense:
          enum:
          - maximize
          - minimize
          title: Sense
          type: string
        primal_bound:
          anyOf:
          - type: number
          - type: 'null'
          description: The value of the best solution.
          title: Primal Bound
        dual_bound:
          anyOf:
          - type: number
          - type: 'null'
          description: The proven bound. No solution is better than this.
          title: Dual Bound
        solution:
          anyOf:
          - additionalProperties:
              type: number
            type: object
          - type: 'null'
          description: Values by variable name. In a stream, only when it improves.
          title: Solution
        solutions:
          anyOf:
          - items:
              items:
                anyOf:
                - type: number
                - additionalProperties:
                    type: number
                  type: object
              maxItems: 2
              minItems: 2
              type: array
            type: array
          - type: 'null'
          description: 'With `best` or `within`: pairs of a value and its solution, best first. While running, only
            now and then.'
          title: Solutions
        conflict:
          anyOf:
          - items:
              type: string
            type: array
          - type: 'null'
          description: 'With `explain`: constraints that cannot all hold.'
          title: Conflict
        description:
          anyOf:
          - type: string
          - type: 'null'
          description: How the file was understood.
          title: Description
        warnings:
          description: Warnings about the file and the result.
          items:
            type: string
          title: Warnings
          type: array
        message:
          anyOf:
          - type: string
          - type: 'null'
          description: What went wrong, if anything did.
          title: Message
        efficiency:
          anyOf:
          - type: number
          - type: 'null'
          description: 'For a design: a lower bound on its efficiency relative to the best one.'
          title: Efficiency
        seconds:
          description: The solving time. Reading the file and loading kernels are not counted.
          title: Seconds
          type: number
        route:
          anyOf:
          - type: string
          - type: 'null'
          description: The method that solved it, such as `semidefinite` or `SCIP`.
          title: Route
        reductions:
          description: A short description of each reduction that was applied.
          items:
            type: string
          title: Reductions
          type: array
        nodes:
          description: SCIP's nodes, plus the calls of Intercut's search after its first.
          title: Nodes
          type: integer
        first_lp_bound:
          anyOf:
          - type: number
          - type: 'null'
          description: Null if the problem was solved before SCIP solved an LP.
          title: First Lp Bound
        root_bound:
          anyOf:
          - type: number
          - type: 'null'
          description: The dual bound when the root node ended.
          title: Root Bound
        separator_seconds:
          description: The time spent on cuts.
          title: Separator Seconds
          type: number
        rounds:
          description: The number of separation rounds.
          title: Rounds
          type: integer
        cuts:
          description: The number of cuts added.
          title: Cuts
          type: integer
        failures:
          description: The number of calls for cuts or bounds that failed.
          title: Failures
          type: integer
        reason:
          anyOf:
          - type: string
          - type: 'null'
          description: Why there are no cuts.
          title: Reason
        bound_method:
          anyOf:
          - type: string
          - type: 'null'
          description: The bounding method that was used.
          title: Bound Method
        bound_calls:
          description: The number of calls for bounds.
          title: Bound Calls
          type: integer
        bound_seconds:
          description: The time spent on bounds.
          title: Bound Seconds
          type: number
        bound_nodes:
          description: The number of nodes that those calls bounded.
          title: Bound Nodes
          type: integer
        bound_reason:
          anyOf:
          - type: string
          - type: 'null'
          description: Why there are no bounds.
          title: Bound Reason
      required:
      - status
      - sense
      - primal_bound
      - dual_bound
      - solution
      - solutions
      - conflict
      - description
      - warnings
      - message
      - efficiency
      - seconds
      - route
      - reductions
      - nodes
      - first_lp_bound
      - root_bound
      - separator_seconds
      - rounds
      - cuts
      - failures
      - reason
      - bound_method
      - bound_calls
      - bound_seconds
      - bound_nodes
      - bound_reason
      title: SolveResult
      type: object
    SparseMatrix:
      additionalProperties: false
      properties:
        indices:
          description: The positions of the nonzeros, in increasing order.
          items:
            type: integer
          title: Indices
          type: array
        values:
          items:
            type: number
          title: Values
          type: array
        indptr:
          description: Cut k has the entries from indptr[k] up to indptr[k + 1].
          items:
            type: integer
          title: Indptr
          type: array
      required:
      - indices
      - values
      - indptr
      title: SparseMatrix
      type: object
    SparseVector:
      additionalProperties: false
      properties:
        indices:
          description: The positions of the nonzeros, in increasing order.
          items:
            type: integer
          title: Indices
          type: array
        values:
          items:
            type: number
          title: Values
          type: array
      required:
      - indices
      - values
      title: SparseVector
      type: object
  securitySchemes:
    bearer:
      type: http
      scheme: bearer
