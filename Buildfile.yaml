vars:
  SOURCES: $(glob src/** share/* Directory.*.props *.json)

rules:
  bin/incr:
    doc: The native binary
    deps: $(SOURCES)
    # Builds of the solution share the folder artifacts, so they take turns.
    pool: console
    run: dotnet publish src/Incr.Cli -o bin

  test:
    doc: Run every test
    phony: true
    pool: console
    run: dotnet test

  lint:
    doc: Run the analyzers and check the formatting
    phony: true
    pool: console
    run:
      - dotnet build
      - dotnet format --verify-no-changes

  pack:
    doc: Pack the dotnet tool into artifacts/package/release
    phony: true
    pool: console
    run:
      # In the folders that publishing uses, so that the native code is not compiled again.
      - dotnet pack src/Incr.Cli -r linux-x64 -p:ArtifactsPivots=release
      - dotnet pack src/Incr.Cli

  dist:
    doc: Make a .deb and a tarball in artifacts/dist
    phony: true
    deps: bin/incr
    run:
      - rm -rf artifacts/dist
      - packaging/build $< artifacts/dist

  benchmark:
    doc: Time incr beside ninja and make, for half an hour; NINJA=path names one that is not on PATH
    phony: true
    pool: console
    run: dotnet run -c Release --project tests/Incr.Benchmark -- --ninja $(var NINJA, ninja)
