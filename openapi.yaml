openapi: 3.1.0
info:
  title: Intercut
  description: Bounds and intersection cuts (Xu and Liberti, arXiv 2302.14020) for 0-1 nonlinear optimisation.
  version: 0.1.0
paths:
  /cuts:
    post:
      summary: Separate a point
      description: Each cut is the sum of coefficients[j] eta_j >= 1, where eta_j is the step along ray j.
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
      summary: Bound a function over a box
      description: The locally valid cut t <= bound, with a solution and a variable to branch on.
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
          description: The result. As application/x-ndjson, one such object a line, of which the last is the result.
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
        description: By default `extension` decides, or else the content.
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
        description: Of the file's name, such as bq.
        schema:
          pattern: ^[a-z0-9]{1,10}$
          type: string
      - name: sense
        in: query
        description: 'Where the file does not say. Default: maximize a cut, and minimize the rest.'
        schema:
          enum:
          - maximize
          - minimize
          type: string
      - name: off_diagonal
        in: query
        description: 'For QUBOs: whether ''i j w'' adds w x_i x_j once, or twice as in x''Qx.'
        schema:
          enum:
          - once
          - twice
          type: string
      - name: problem
        in: query
        description: Which problem of an OR-Library file.
        schema:
          maximum: 1000000000
          minimum: 1
          type: integer
      - name: choose
        in: query
        description: 'For designs: how many rows to choose.'
        schema:
          maximum: 1000000000
          minimum: 0
          type: integer
      - name: epsilon
        in: query
        description: 'For designs: the prior is epsilon I. Default for CSV: 1e-6.'
        schema:
          exclusiveMinimum: 0
          type: number
      - name: columns
        in: query
        description: 'For CSV: the columns to use, by name or position, with commas.'
        schema:
          type: string
      - name: replicates
        in: query
        description: 'For designs: how often a row may be used.'
        schema:
          maximum: 1000000000
          minimum: 1
          type: integer
      - name: keep
        in: query
        description: 'For designs: runs already made, such as 1,4-6. They count towards `choose`.'
        schema:
          type: string
      - name: blocks
        in: query
        description: 'For designs: the runs in each block, such as 5,5,6.'
        schema:
          type: string
      - name: formulation
        in: query
        description: 'For designs. Default: compact.'
        schema:
          enum:
          - compact
          - conic
          type: string
      - name: time_limit
        in: query
        description: 'Seconds, once the file is read. Default and most: max_solve_seconds.'
        schema:
          minimum: 0
          type: number
      - name: gap
        in: query
        description: Stop at this relative gap, such as 0.01.
        schema:
          default: 0.0
          minimum: 0
          type: number
      - name: target
        in: query
        description: Stop once a solution is at least this good.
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
        description: Find the solutions that are at most this much worse than the best.
        schema:
          minimum: 0
          type: number
      - name: explain
        in: query
        description: If the model is infeasible, name constraints that cannot all hold.
        schema:
          default: false
          type: boolean
      - name: seed
        in: query
        description: For every random choice.
        schema:
          default: 0
          exclusiveMaximum: 9223372036854775808
          minimum: 0
          type: integer
      - name: parallel
        in: query
        description: Nodes to bound at a time, up to the service's threads.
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
        description: First rewrite the problem in ways that keep its optimum.
        schema:
          default: true
          type: boolean
      - name: bounds
        in: query
        description: 'One of auto, elimination, semidefinite, continuous, planes, backtracking, perspective, none.
          Default: auto, or none if `cuts` is given.'
        schema:
          type: string
      - name: cuts
        in: query
        description: none, or a comma-separated list of submodular, cover, split, product, tangent, base, cycle.
        schema:
          type: string
      - name: strengthen
        in: query
        description: Keep negative coefficients, where the paper has zeros.
        schema:
          default: true
          type: boolean
      - name: nested
        in: query
        description: Use products of products.
        schema:
          default: true
          type: boolean
      - name: cycles
        in: query
        description: With product cuts, use the cycle family too.
        schema:
          default: true
          type: boolean
      - name: effort
        in: query
        description: Aim at the shortest solve, or the best root bound.
        schema:
          default: auto
          enum:
          - auto
          - bound
          type: string
      - name: root_only
        in: query
        description: Stop after the root node. Implies effort=bound.
        schema:
          default: false
          type: boolean
      - name: standalone
        in: query
        description: Turn SCIP's own separators off.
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
      description: Bound the largest f(x) over whole x with lower <= x <= upper and the constraints.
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
          description: One for each variable. All 0 if left out.
          title: Lower
        upper:
          anyOf:
          - items:
              minimum: 0
              type: integer
            type: array
          - type: 'null'
          default: null
          description: All 1 if left out. Only `logdet` takes more than 1.
          title: Upper
        constraints:
          anyOf:
          - $ref: '#/components/schemas/ConstraintsBody'
          - type: 'null'
          default: null
        method:
          default: auto
          description: One that does not fit gives the status `skipped`.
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
          description: The work may stop once bound < cutoff is proved.
          title: Cutoff
        work:
          anyOf:
          - minimum: 0
            type: number
          - type: 'null'
          default: null
          description: A counted budget, of roughly a nanosecond a unit, within which the method may branch. If
            it is left out, the box is bounded without branching.
          title: Work
        state:
          anyOf:
          - contentEncoding: base64
            type: string
          - type: 'null'
          default: null
          description: From an earlier reply, such as the parent's. Only a hint.
          title: State
        split:
          default: false
          description: Also return the `parts` of the box that are still open.
          title: Split
          type: boolean
        seed:
          default: 0
          description: For the method's random choices.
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
          description: Their terms together count towards max_terms.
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
          description: Valid however early the work stopped. Null if infeasible or skipped.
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
          description: The relaxation's x.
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
          description: 'A hint for later calls: base64 in JSON, and `bin` in MessagePack.'
          title: State
        parts:
          anyOf:
          - items:
              $ref: '#/components/schemas/OpenPart'
            type: array
          - type: 'null'
          description: 'With `split`: smaller boxes, most promising first. If the box holds a point that beats both
            `value` and the cutoff, one of its best points is in a part.'
          title: Parts
        nodes:
          description: How many boxes the method bounded.
          title: Nodes
          type: integer
        work:
          description: How much work it counted.
          title: Work
          type: number
        total_work:
          anyOf:
          - type: number
          - type: 'null'
          description: An estimate for solving the whole box, if the method can tell.
          title: Total Work
        reductions:
          description: What was rewritten, in a few words each.
          items:
            type: string
          title: Reductions
          type: array
        broken_rows:
          description: How many of the rows that were found in penalties `solution` breaks.
          title: Broken Rows
          type: integer
        wants_work:
          anyOf:
          - type: number
          - type: 'null'
          description: A call on this box with so much work would do better than its parts.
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
          description: One for each variable, of any sign, such as minus its cost.
          title: Linear
        n:
          anyOf:
          - minimum: 1
            type: integer
          - type: 'null'
          default: null
          description: The number of variables. By default, CSR has those of `linear`, or ends at its last index.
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
          description: One for each row, with null for a missing side.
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
          description: One for each row, with null for a missing side.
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
      description: A corner (every feasible point is point + the sum of eta_j rays[j], eta >= 0) and what to cut
        from it.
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
          description: f(x) >= t, or f(x) >= 0.
          enum:
          - hypograph
          - superlevel
          title: Constraint
          type: string
        point:
          description: x_0 .. x_(n-1), then t (hypograph only), then any further variables.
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
          description: One ray a row, laid out as `point`. In CSR form, indptr starts at 0, never falls and ends
            at the number of entries; indices come in any order, and repeated ones add up. May be left out if only
            `tangent`, `base` and `cycle` are asked for.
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
          description: Lists [y, factor, factor, ...] of positions in `point` of binary variables, the first being
            the product of the rest. A factor may be another product's result.
          title: Products
        families:
          default:
          - submodular
          description: Each at most once.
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
          description: 'For `cycle`: the most cuts. Linking rows may claim half.'
          minimum: 1
          title: Max Cuts
          type: integer
        nested:
          default: true
          description: 'For `cycle`: use products of products.'
          title: Nested
          type: boolean
        work:
          anyOf:
          - minimum: 0
            type: number
          - type: 'null'
          default: null
          description: 'For `cycle`: a counted budget for the search.'
          title: Work
        seed:
          default: 0
          description: 'For `cycle`: where the search starts.'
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
          description: One for each variable, of any sign, such as minus its cost.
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
          description: One for each variable, of any sign, such as minus its cost.
          title: Linear
        n:
          anyOf:
          - minimum: 1
            type: integer
          - type: 'null'
          default: null
          description: The number of variables. By default, CSR has those of `linear`, or ends at its last index.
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
          description: For each continuous variable, while it is on. Null is no bound.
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
          description: Likewise.
          title: Upper
        gains:
          anyOf:
          - items:
              type: number
            type: array
          - type: 'null'
          default: null
          description: One for each continuous variable. All 0 if left out.
          title: Gains
        switches:
          anyOf:
          - items:
              type: number
            type: array
          - type: 'null'
          default: null
          description: For each continuous variable, the binary one that makes it 0 by being 0, or -1 if it is always
            on. By default, x_i switches w_i.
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
          description: One for each binary variable, such as minus its fee.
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
          description: The number of binary variables. By default, as `linear` or `switches` has.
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
          description: Missing if left out.
          title: Lower
        upper:
          anyOf:
          - type: number
          - type: 'null'
          default: null
          description: Missing if left out.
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
          description: No solution is better.
          title: Dual Bound
        solution:
          anyOf:
          - additionalProperties:
              type: number
            type: object
          - type: 'null'
          description: By name. While running, only if it has improved.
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
          description: About the file and the result.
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
          description: A design is at least this share as efficient as the best one.
          title: Efficiency
        seconds:
          description: Without reading the file and loading the kernels.
          title: Seconds
          type: number
        route:
          anyOf:
          - type: string
          - type: 'null'
          description: What did the work.
          title: Route
        reductions:
          description: What was rewritten.
          items:
            type: string
          title: Reductions
          type: array
        nodes:
          title: Nodes
          type: integer
        first_lp_bound:
          anyOf:
          - type: number
          - type: 'null'
          title: First Lp Bound
        root_bound:
          anyOf:
          - type: number
          - type: 'null'
          title: Root Bound
        separator_seconds:
          title: Separator Seconds
          type: number
        rounds:
          title: Rounds
          type: integer
        cuts:
          title: Cuts
          type: integer
        failures:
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
          title: Bound Method
        bound_calls:
          title: Bound Calls
          type: integer
        bound_seconds:
          title: Bound Seconds
          type: number
        bound_nodes:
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
          description: Rising positions of the nonzeros.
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
          description: Rising positions of the nonzeros.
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
